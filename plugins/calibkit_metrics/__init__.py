"""The metrics and transforms bundled with calibkit."""

import calibkit as ck

from . import classical, kling_gupta


@ck.hookimpl
def calibkit_metrics() -> list[object]:
    return [*classical.METRICS, *kling_gupta.METRICS]

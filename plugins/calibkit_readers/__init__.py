"""The readers of agency formats bundled with calibkit."""

import calibkit as ck

from .camels_us import camels_us_forcing, camels_us_streamflow


@ck.hookimpl
def calibkit_readers() -> list[object]:
    return [camels_us_forcing, camels_us_streamflow]

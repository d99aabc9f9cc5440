"""The models and snow routines bundled with calibkit."""

import calibkit as ck

from .cemaneige import cemaneige
from .gr4j import gr4j


@ck.hookimpl
def calibkit_models() -> list[object]:
    return [gr4j, cemaneige]

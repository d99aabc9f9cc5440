"""The models and snow routines bundled with calibkit. Their docstrings are the source of docs/model-catalogue.md."""

import calibkit as ck

from .cemaneige import cemaneige
from .degreeday import degreeday
from .gr4j import gr4j
from .gr5j import gr5j
from .gr6j import gr6j
from .hbv import hbv
from .hymod import hymod
from .karstmod import karstmod
from .sacsma import sacsma
from .snow17 import snow17


@ck.hookimpl
def calibkit_models() -> list[object]:
    return [gr4j, gr5j, gr6j, hymod, hbv, karstmod, sacsma, cemaneige, degreeday, snow17]

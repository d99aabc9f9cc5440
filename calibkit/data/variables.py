"""What the name of a column or of a model's output says about it."""

import re

import numpy as np

# The values that each role can take. Anything else is a code for "missing", or another unit.
ROLES = {"precip": (0.0, np.inf), "temp": (-90.0, 60.0), "pet": (0.0, np.inf), "flow": (0.0, np.inf)}

FLUX = "mm per step"
_FLUXES = "precip pet flow evaporation exchange deep_loss melt snow_outflow snow_correction"
_STORES = r"\w+_store|\w+_tank|\w+_tension|soil|in_routing|snow_(pack|ice|liquid)"
_UNITS = {_FLUXES.replace(" ", "|"): FLUX, _STORES: "mm", "snow_cover": "-", "temp|pack_temperature": "degC"}


def usual_unit(name: str) -> str | None:
    """That of the bundled models' output of this name, or of its part in an elevation band."""
    return next((unit for names, unit in _UNITS.items() if re.fullmatch(rf"({names})(_\d+)?", name)), None)

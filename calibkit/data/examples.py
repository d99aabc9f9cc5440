"""A real record to try things on."""

import importlib.util
from pathlib import Path

from ..errors import CalibkitError, unknown
from .catchment import Catchment
from .reading import read

_CREDIT = (
    "The Fulda, Germany: example data of SPOTPY (Houska et al. 2015, doi:10.1371/journal.pone.0145180), MIT licence"
)


def example(name: str = "fulda") -> Catchment:
    """The Fulda in Germany, 1979 to 1988, read from the installed spotpy package (Houska et al. 2015)."""
    if str(name).lower() != "fulda":
        raise CalibkitError(unknown("example", name, ["fulda"]))
    # Found and not imported: importing spotpy is slow, and sets up the root logger.
    spec = importlib.util.find_spec("spotpy")
    path = Path(spec.origin).parent / "examples/cmf_data/fulda_climate.csv" if spec and spec.origin else None
    if path is None or not path.is_file():
        raise CalibkitError("The Fulda record ships with spotpy 1.6.7. Install it: pip install spotpy==1.6.7")
    data = read(path, area_km2=2976.41, latitude=50.7)
    data.notes.insert(0, _CREDIT)
    return data

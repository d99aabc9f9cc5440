"""The readers of agency formats bundled with calibkit."""

import calibkit as ck

from .camels_europe import camels_ch, camels_de
from .camels_us import camels_us_forcing, camels_us_model_output, camels_us_streamflow
from .modelling_tools import airgr_table, karstmod_input
from .usgs import usgs_rdb


@ck.hookimpl
def calibkit_readers() -> list[object]:
    camels = [camels_us_forcing, camels_us_streamflow, camels_us_model_output, camels_ch, camels_de]
    return [*camels, usgs_rdb, karstmod_input, airgr_table]

"""Potential evapotranspiration from temperature."""

import numpy as np

from ..arrays import Floats


def oudin(day_of_year: Floats, temp: Floats, latitude: float) -> Floats:
    """Oudin et al. (2005) in mm/day, with the approximation of extraterrestrial radiation that airGR uses."""
    phi, season = np.radians(latitude), day_of_year / 58.1
    declination = 0.4093 * np.sin(season - 1.405)
    noon = np.maximum(np.cos(phi - declination), 0.001)  # cosine of the sun's zenith angle
    swing = np.cos(phi) * np.cos(declination)
    sunset = np.arccos(np.clip(1 - noon / swing, -1, 1))
    daytime = np.maximum(noon + swing * (np.sin(sunset) / sunset - 1), 0.001)
    radiation = 446 * sunset * daytime * (1 + np.cos(season) / 30)  # W/m2
    pet: Floats = np.maximum(radiation * (temp + 5) / 2850, 0)
    return pet

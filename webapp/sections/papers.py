"""The papers that a result cites. One that only a single method cites may stand in its section."""

from typing import NamedTuple


class Paper(NamedTuple):
    authors: str
    title: str
    journal: str
    doi: str = ""


ZEDEK = Paper(
    "Zedek, F., Rolland, L., Mikesell, T. D., Sladen, A., Delouis, B., Twardzik, C. and "
    "Coïsson, P. (2021)",
    "Locating surface deformation induced by earthquakes using GPS, GLONASS and Galileo "
    "ionospheric sounding from a single station",
    "Advances in Space Research 68(8), 3403–3416",
    "10.1016/j.asr.2021.06.011",
)
KIRYUSHKIN = Paper(
    "Kiryushkin, V. V. and Afraimovich, E. L. (2007)",
    "Determining the parameters of ionospheric perturbation caused by earthquakes using the "
    "quasi-optimum algorithm of spatiotemporal processing of TEC measurements",
    "Earth, Planets and Space 59",
)
RAVANELLI = Paper(
    "Ravanelli, M., Occhipinti, G., Savastano, G., Komjathy, A., Shume, E. B. and "
    "Crespi, M. (2021)",
    "GNSS total variometric approach: first demonstration of a tool for real-time tsunami "
    "genesis estimation",
    "Scientific Reports 11",
    "10.1038/s41598-021-82532-6",
)
MELGAR = Paper(
    "Melgar, D. et al. (2015)",
    "Earthquake magnitude calculation without saturation from the scaling of peak ground "
    "displacement",
    "Geophysical Research Letters 42, 5197–5205",
    "10.1002/2015GL064278",
)
MANTA = Paper(
    "Manta, F., Occhipinti, G., Feng, L. and Hill, E. (2020)",
    "Rapid identification of tsunamigenic earthquakes using GNSS ionospheric sounding",
    "Scientific Reports 10, 11054",
    "10.1038/s41598-020-68097-w",
)

"""The waveform search: the recipe of Zedek et al. (2021), and its joint successor.

To read it, start with ``likelihood`` and ``priors``. ``search`` cuts the series about a trial
origin, ``grid_search`` evaluates the likelihood on grids, and ``posterior`` turns that into a map.
"""

"""Record sections, hodochrones and TEC power, after Ravanelli et al. (2021)."""

"""The waveform search: the recipe of Zedek et al. (2021), and its joint successor."""

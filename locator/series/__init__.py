"""TEC to a source: waveform search, stacking, hodochrones, detection, uncertainty."""

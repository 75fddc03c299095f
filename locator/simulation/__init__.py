"""Made-up earthquakes and networks: their TEC, their RINEX, and what they would detect."""

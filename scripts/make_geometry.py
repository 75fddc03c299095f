"""Draw docs/images/geometry.png, with the rays and the layer that the search uses for Illapel."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from locator.physics.forward import build_model
from locator.physics.media import media_at
from locator.physics.rays import RANGES_KM

STATION_KM, ELEVATION_DEG = 420.0, 52.0
BLUE, RED, GREY = "#1f5fa8", "#b3261e", "#555555"

model = build_model(media_at(-31.13, -72.21, np.datetime64("2015-09-16T22:54:33")))
media, rays = model.media, model.rays
figure = Figure(figsize=(9, 5.2), layout="constrained")
axes = figure.subplots()

density = media.electron_density_m3[:, None] * np.ones(2)
axes.pcolormesh([-500, 500], media.atmosphere.height_km, density, cmap="Oranges", shading="gouraud")
axes.collections[0].set_clim(0, 2.5 * density.max())
range_km = np.concatenate([-RANGES_KM[:0:-1], RANGES_KM])
minutes = np.hstack([rays.travel_time_s[:, :0:-1], rays.travel_time_s]) / 60
axes.contour(range_km, rays.height_km, minutes, [8, 10, 12], colors=RED, linewidths=1.2)
for label, height_km in (("8 min", 171), ("10 min", 257), ("12 min", 357)):
    axes.text(0, height_km, label, color=RED, ha="center")
arrow = {"arrowstyle": "->", "color": RED}
for top_km in (-45, 0, 45):
    axes.annotate("", (top_km, 135), (0, 12), arrowprops=arrow)
axes.text(-55, 75, "Sound", color=RED, ha="right")
axes.text(-215, 220, "Wavefront of the CID", color=RED, ha="right")

peak_km, run = media.peak_height_km, 1 / np.tan(np.radians(ELEVATION_DEG))
pierce_km = STATION_KM - run * peak_km
axes.axhline(peak_km, color=GREY, linestyle=":")
axes.text(495, peak_km + 6, "Peak of electron density", color=GREY, ha="right")
axes.annotate(
    "", (STATION_KM - run * 490, 490), (STATION_KM, 0), arrowprops=arrow | {"color": BLUE, "lw": 2}
)
axes.text(STATION_KM - run * 490 + 22, 478, "To the satellite", color=BLUE)
axes.text(315, 150, "Line of sight", color=BLUE)
axes.plot([pierce_km], [peak_km], "o", color=BLUE)
axes.text(pierce_km + 2, peak_km + 14, "Pierce point", color=BLUE)
axes.plot([pierce_km] * 2, [0, peak_km], "--", color=GREY, linewidth=0.8)
axes.annotate("", (0, 22), (pierce_km, 22), arrowprops={"arrowstyle": "<->", "color": GREY})
axes.text(pierce_km / 2, 28, "Range", color=GREY, ha="center")
axes.text(STATION_KM - 30, 8, "Elevation", color=BLUE, ha="right")

axes.axhspan(-60, 0, color="#dddddd")
ground_km = np.linspace(-70, 70, 50)
axes.fill_between(ground_km, 0, 10 * np.exp(-((ground_km / 35) ** 2)), color=RED)
axes.text(0, -24, "Uplift: the source", color=RED, ha="center")
axes.plot([-130], [0], "*", color="black", markersize=13)
axes.text(-145, -24, "Epicentre", ha="right")
axes.plot([STATION_KM], [6], "^", color=BLUE, markersize=11)
axes.text(STATION_KM, -24, "Station", color=BLUE, ha="center")
axes.set(xlim=(-500, 500), ylim=(-40, 500), aspect="equal")
axes.set(xlabel="Distance from the source (km)", ylabel="Height (km)")
figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "geometry.png", dpi=110)

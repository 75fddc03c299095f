"""Background electron density from the International Reference Ionosphere (PyIRI, CCIR maps)."""

import numpy as np


def electron_density(
    latitude: float, longitude: float, time: np.datetime64, f107: float, heights_km: np.ndarray
) -> tuple[np.ndarray, float]:
    """Electrons per m³ at ``heights_km``, and the height of the F2 peak in km."""
    import PyIRI  # Here, because it loads matplotlib, which most users of the media never need.

    moment = time.astype("datetime64[s]").item()
    hours = moment.hour + moment.minute / 60
    f2_layer, *_, profile = PyIRI.edp_update.IRI_density_1day(
        moment.year,
        moment.month,
        moment.day,
        np.array([hours]),
        np.array([longitude], dtype=float),
        np.array([latitude], dtype=float),
        np.asarray(heights_km, dtype=float),
        f107,
        PyIRI.coeff_dir,
    )
    return profile[0, :, 0], float(f2_layer["hm"][0, 0])

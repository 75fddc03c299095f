"""A plane wave in layered air, by a method that shares nothing with the gas-dynamics solver.

Its cells move with the air and keep their mass (von Neumann and Richtmyer 1950), so momentum and
energy are conserved through a shock by construction.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import solveh_banded

from locator.physics.gas.air import PRANDTL, Air
from locator.physics.gas.solver import Uplift

_TOP_M, _SPONGE_M = 600e3, 515e3


def rising_m_s(
    air: Air, uplift: Uplift, time_s: np.ndarray, heights_km: np.ndarray, cell_km: float = 0.25
) -> np.ndarray:
    """By evenly spaced time from 0, and height, above flat ground that rises everywhere."""
    faces_m = np.arange(0, _TOP_M + 1, 1000 * cell_km)
    centres_m = (faces_m[1:] + faces_m[:-1]) / 2

    def profile(values: np.ndarray) -> np.ndarray:
        return np.interp(centres_m, 1000 * air.height_km, values)

    rest_heat, gamma = profile(air.heat_j_kg), profile(air.gamma)
    fall = cumulative_trapezoid(profile(air.gravity_m_s2) / rest_heat, centres_m, initial=0)
    rest_pressure = np.exp(-fall)
    mass = rest_pressure / rest_heat * np.diff(faces_m)
    face_mass, weight = (mass[1:] + mass[:-1]) / 2, -np.diff(rest_pressure)
    friction = np.exp(profile(np.log(air.viscosity_m2_s))) * rest_pressure / rest_heat
    capacity, sponge = mass / (gamma - 1), 0.08 * np.clip(faces_m / _SPONGE_M * 6 - 6, 0, 1) ** 2
    steps = int(np.ceil(np.diff(time_s)[0] * 2 * np.sqrt((gamma * rest_heat).max()) / faces_m[1]))
    step_s = np.diff(time_s)[0] / steps

    height_m, speed, heat, found = faces_m.copy(), np.zeros(len(faces_m)), rest_heat.copy(), []
    for count in range(steps * (len(time_s) - 1) + 1):
        if count % steps == 0:
            found.append(np.interp(1000 * heights_km, height_m, speed))
        thickness = np.diff(height_m)
        viscosity = friction * (heat / rest_heat) ** 0.69
        drag = (4 / 3 * viscosity + 2 * mass * np.maximum(-np.diff(speed), 0)) / thickness
        speed[0] = uplift.motion(np.array((count + 0.5) * step_s))[0]
        momentum = face_mass * speed[1:-1] - step_s * (np.diff(mass * heat / thickness) + weight)
        momentum[0] += step_s * drag[0] * speed[0]
        speed[1:-1] = _diffused(momentum, face_mass, step_s * drag)
        speed *= 1 - step_s * sponge
        height_m += step_s * speed
        heat *= (thickness / np.diff(height_m)) ** (gamma - 1)
        heat += step_s * drag * np.diff(speed) ** 2 / capacity
        conductance = gamma / (gamma - 1) * viscosity / PRANDTL / thickness
        links = np.pad(step_s * (conductance[1:] + conductance[:-1]) / 2, 1)
        heat = rest_heat + _diffused(capacity * (heat - rest_heat), capacity, links)
    return np.array(found)


def _diffused(content: np.ndarray, inertia: np.ndarray, links: np.ndarray) -> np.ndarray:
    """One implicit step. ``links`` join neighbours, and the two ends to zero."""
    return solveh_banded([-links[:-1], inertia + links[:-1] + links[1:]], content)

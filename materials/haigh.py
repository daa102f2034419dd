"""Mean stress lines of the Haigh diagram: the allowable amplitude at a mean stress, in MPa."""

import numpy as np
from numpy.typing import ArrayLike

from castlife.materials.tensor import Array

# Marin's exponents of the amplitude and of the mean stress. Soderberg is Goodman with the proof stress.
MARIN = {"goodman": (1, 1), "gerber": (1, 2), "dietmann": (2, 1), "elliptic": (2, 2)}


def marin_amplitude(mean: ArrayLike, limit: float, strength: float, n: float, m: float) -> Array:
    """(σa/f)^n + (σm/strength)^m = 1, with no credit for a compressive mean (Cengiz 2012, eq. 2.3.1)."""
    return limit * (1 - np.clip(np.divide(mean, strength), 0, 1) ** m) ** (1 / n)


def fkm_amplitude(mean: ArrayLike, limit: float, strength: float) -> Array:
    """The FKM guideline's line for nodular iron, with the sensitivity M = 0.35·Rm/1000 + 0.08.

    Its slope is −M from R = −∞ to 0, −M/3 from there to R = 0.5, and zero outside. It ends where the peak
    stress reaches Rm.
    """
    sensitivity = 0.35e-3 * strength + 0.08
    compressive, pulsating = limit / (1 - sensitivity), limit / (1 + sensitivity)
    high = pulsating * (1 + sensitivity / 3) / (1 + sensitivity)
    amplitude = np.interp(np.asarray(mean), [-compressive, pulsating, 3 * high], [compressive, pulsating, high])
    return np.minimum(amplitude, np.maximum(strength - np.abs(mean), 0))

"""The singular fields at the tip of a crack in plane and antiplane strain (Williams 1957)."""

import numpy as np

from castlife.materials.card import Elastic
from castlife.materials.tensor import Array


def unit_gradients(radius: Array, angle: Array, elastic: Elastic) -> Array:
    """∂u_i/∂x_j ``(..., mode, 3, 3)`` for K = 1 MPa√mm, in axes ahead of the crack, across it and along the front.

    With κ = 3 − 4ν, u = √(r/2π)/(2μ)·f(θ), where f is
    (cos½θ, sin½θ, 0)·(κ − cos θ) in mode I, (sin½θ·(κ + 2 + cos θ), −cos½θ·(κ − 2 + cos θ), 0) in mode II,
    and (0, 0, 4·sin½θ) in mode III.
    """
    kappa = 3 - 4 * elastic.poisson_ratio
    s, c, sine, cosine = np.sin(angle / 2), np.cos(angle / 2), np.sin(angle), np.cos(angle)
    shapes = {  # (mode, component): f and df/dθ
        (0, 0): (c * (kappa - cosine), -s / 2 * (kappa - cosine) + c * sine),
        (0, 1): (s * (kappa - cosine), c / 2 * (kappa - cosine) + s * sine),
        (1, 0): (s * (kappa + 2 + cosine), c / 2 * (kappa + 2 + cosine) - s * sine),
        (1, 1): (-c * (kappa - 2 + cosine), s / 2 * (kappa - 2 + cosine) + c * sine),
        (2, 2): (4 * s, 2 * c),
    }
    scale = 1 / (2 * elastic.shear_modulus * np.sqrt(2 * np.pi * radius))
    gradients = np.zeros((*radius.shape, 3, 3, 3))
    for (mode, component), (shape, slope) in shapes.items():
        gradients[..., mode, component, 0] = scale * (cosine * shape / 2 - sine * slope)
        gradients[..., mode, component, 1] = scale * (sine * shape / 2 + cosine * slope)
    return gradients

"""Fitting the DSG pair (β, a∇) to fatigue limits of specimens with defects.

At the limit, σDSG = β. With the Crossland stress σ0 without the defect and σ = K_Cr·σ0 on it, that is the
line

    σ = β + a∇·(σ − σ0)/√area

so least squares makes the scatter of σDSG least, and gives the intervals.
"""

import numpy as np

from castlife.materials.fitting.regression import Estimate, least_squares, line
from castlife.materials.tensor import Array


def fit_pair(
    far: Array, local: Array, sqrt_area_um: Array, confidence: float = 0.9, a_grad_um: float | None = None
) -> tuple[Estimate, Estimate]:
    """β in MPa and a∇ in µm; with ``a_grad_um`` given, β alone."""
    gradient = (local - far) / sqrt_area_um
    if a_grad_um is not None:
        mean = least_squares(np.ones((len(far), 1)), local - a_grad_um * gradient)
        return mean.estimate([1], confidence), Estimate(a_grad_um)
    if len(far) < 3 or np.ptp(gradient) < 0.2 * gradient.mean():
        raise ValueError(
            "Fitting a∇ takes at least three tests, with defects of clearly different size. "
            "Add some, or hold it with --a-grad."
        )
    fit = least_squares(line(gradient), local)
    if fit.coefficients[1] < 0:
        raise ValueError(
            "In these tests smaller defects are no stronger, so a∇ is negative. Hold it with --a-grad."
        )
    return fit.estimate([1, 0], confidence), fit.estimate([0, 1], confidence)

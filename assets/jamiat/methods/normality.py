"""Shapiro and Wilk's test of normality, by Royston's approximations (Applied Statistics 44, 1995, remark AS R94).

It is tested against SciPy's, whose module takes longer to import than all of a build's regressions take to fit.
"""

from math import asin, erfc, exp, log, pi, sqrt
from statistics import NormalDist

import numpy as np
from numpy.polynomial.polynomial import polyval

from jamiat.methods.arrays import Vector

MOST_VALUES = 5000
# Polynomials in 1 / sqrt(n) that correct the last weight and the one before it.
_CORRECTIONS = (
    (0, 0.221157, -0.147981, -2.07119, 4.434685, -2.706056),
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)


def shapiro_wilk(values: Vector) -> float:
    """The p-value of 3 to `MOST_VALUES` values, which must not all be equal."""
    n = len(values)
    w = min(float(np.corrcoef(_weights(n), np.sort(values))[0, 1]) ** 2, 1 - 1e-16)
    if n == 3:
        return max(6 / pi * (asin(sqrt(w)) - pi / 3), 0)
    if n <= 11:
        normal = -log(-2.273 + 0.459 * n - log(1 - w))
        mean = polyval(n, (0.544, -0.39978, 0.025054, -0.0006714))
        log_deviation = polyval(n, (1.3822, -0.77857, 0.062767, -0.0020322))
    else:
        normal = log(1 - w)
        mean = polyval(log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
        log_deviation = polyval(log(n), (-0.4803, -0.082676, 0.0030302))
    return erfc((normal - mean) / exp(log_deviation) / sqrt(2)) / 2


def _weights(n: int) -> Vector:
    """The normal scores, with the outermost corrected and the others scaled so that the squares sum to 1."""
    scores = np.array([NormalDist().inv_cdf((rank - 0.375) / (n + 0.25)) for rank in range(1, n + 1)])
    if n == 3:
        return scores
    corrections = _CORRECTIONS[: 2 if n > 5 else 1]
    outer = scores[::-1][: len(corrections)] / np.linalg.norm(scores) + [polyval(n**-0.5, c) for c in corrections]
    inner = scores[len(outer) : -len(outer)]
    return np.concatenate([-outer, inner * sqrt((1 - 2 * outer @ outer) / (inner @ inner)), outer[::-1]])

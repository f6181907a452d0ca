"""Raking to sums that overlap in any way: the calibration of Deville and Särndal (JASA 87:418, 1992)."""

from typing import Any

import numpy as np

from jamiat.methods.arrays import Vector
from jamiat.methods.series import ratio

Sparse = Any
"""A `scipy.sparse` array. SciPy is imported only where one is made."""

_ROUNDS = 60
_MAX_LOG_STEP = 2.0
_LOG_ZERO = -700.0


def raked(values: Vector, sums: Sparse, targets: Vector) -> tuple[Vector, Vector]:
    """The `values` scaled so that `sums @ values` are the `targets`, and the log factor of each sum.

    A value is multiplied by the factor of each sum that adds it, and divided by that of each that subtracts it. A
    target of NaN is passed over. Those that contradict each other share the miss. This is the limit of iterative
    proportional fitting, which Newton's method reaches even where a small remainder must take up a whole gap.
    """
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import lsmr

    counted, signs = abs(sums), sums.sum(axis=1)
    is_zero = (np.abs(signs) == counted.sum(axis=1)) & (signs * targets <= 0)
    logs = np.where(is_zero, _LOG_ZERO, 0)
    values = values * (counted.T @ is_zero == 0)
    for _ in range(_ROUNDS):
        sizes = np.sqrt((counted @ values) * ~np.isnan(targets))
        scaled, misses = diags_array(ratio(1, sizes, 0)) @ sums, ratio(targets - sums @ values, sizes, 0)
        together = lsmr(scaled @ diags_array(values) @ scaled.T, misses, atol=1e-12, btol=1e-12, maxiter=500)[0]
        step = ratio(together, sizes, 0)
        change = sums.T @ step * (values > 0)
        largest = np.abs(change).max(initial=0)
        if largest < 1e-11:
            break
        part = min(1, _MAX_LOG_STEP / largest)
        values, logs = values * np.exp(part * change), logs + part * step
    return values, logs

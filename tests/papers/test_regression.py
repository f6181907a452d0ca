"""The written-out least squares and normality test agree with statsmodels and SciPy, on made-up figures."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import shapiro
from statsmodels.stats.stattools import durbin_watson

from jamiat.methods.normality import shapiro_wilk
from jamiat.methods.regression import least_squares


@pytest.mark.parametrize("size", [3, 4, 5, 6, 11, 12, 24, 576, 5000])
@pytest.mark.parametrize("kind", ["normal", "exponential", "uniform"])
def test_the_normality_test_is_scipys(size, kind):
    values = getattr(np.random.default_rng(size), kind)(size=size)
    # SciPy takes its normal scores from an approximation of seven digits.
    assert shapiro_wilk(values) == pytest.approx(shapiro(values).pvalue, rel=1e-4, abs=0)


@pytest.mark.parametrize(("rows", "terms"), [(4, 2), (24, 1), (300, 6)])
def test_every_statistic_is_that_of_statsmodels(rows, terms):
    chance = np.random.default_rng(rows)
    predictors = pd.DataFrame(chance.normal(5, 1, (rows, terms)) * 10.0 ** np.arange(terms)).add_prefix("x")
    fit = least_squares(predictors["x0"].to_numpy() + chance.normal(size=rows), predictors)
    other, influence = fit.result, fit.result.get_influence()
    expected = np.column_stack([other.params, other.bse, other.tvalues, other.pvalues])
    np.testing.assert_allclose(fit.coefficients()[["estimate", "std_error", "t_value", "p_value"]], expected, rtol=1e-8)
    expected = np.column_stack(
        [other.fittedvalues, other.resid, influence.hat_matrix_diag, influence.cooks_distance[0]]
    )
    np.testing.assert_allclose(
        fit.residuals()[["fitted", "residual", "leverage", "cooks_distance"]], expected, rtol=1e-7
    )
    names = ["r_squared", "adj_r_squared", "f_value", "f_p_value", "residual_se", "durbin_watson"]
    expected = [other.rsquared, other.rsquared_adj, other.fvalue, other.f_pvalue, other.scale**0.5]
    np.testing.assert_allclose(pd.Series(fit.statistics())[names], [*expected, durbin_watson(other.resid)], rtol=1e-8)

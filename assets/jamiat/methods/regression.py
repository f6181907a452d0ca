"""Least squares with an intercept, its diagnostics and stepwise selection, on statsmodels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Vector

_SHAPIRO_MOST = 5000
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Regression:
    """A fit. `result` is statsmodels' own. A statistic that the data leave undefined is NaN."""

    result: Any

    @property
    def terms(self) -> list[str]:
        """The predictors, without the intercept."""
        return list(self.result.params.index[1:])

    def predict(self, predictors: pd.DataFrame) -> Vector:
        """The fitted equation at these values of the predictors."""
        estimates = self.result.params.to_numpy()
        values: Vector = estimates[0] + predictors[self.terms].to_numpy(float) @ estimates[1:]
        return values

    def coefficients(self) -> pd.DataFrame:
        """A row per term: `term`, `estimate`, `std_error`, `t_value`, `p_value` and `vif`."""
        fit = self.result
        spread = fit.model.exog[:, 1:].var(axis=0) * fit.nobs
        inflation = np.diag(fit.normalized_cov_params)[1:] * spread
        return pd.DataFrame(
            {
                "term": fit.params.index,
                "estimate": fit.params.to_numpy(),
                "std_error": fit.bse.to_numpy(),
                "t_value": np.nan if self._exact else fit.tvalues.to_numpy(),
                "p_value": np.nan if self._exact else fit.pvalues.to_numpy(),
                "vif": [np.nan, *inflation],
            }
        )

    def statistics(self) -> dict[str, float]:
        """The fit as a whole. `normality_p` is Shapiro and Wilk's test, for up to 5,000 residuals."""
        from scipy.stats import shapiro
        from statsmodels.stats.stattools import durbin_watson

        fit = self.result
        varies = np.ptp(fit.model.endog) > _ROUNDING * np.abs(fit.model.endog).max()
        testable = not self._exact and bool(self.terms)
        normal = not self._exact and 3 <= fit.nobs <= _SHAPIRO_MOST
        return {
            "observations": int(fit.nobs),
            "r_squared": fit.rsquared if varies else np.nan,
            "adj_r_squared": fit.rsquared_adj if varies else np.nan,
            "f_value": fit.fvalue if testable else np.nan,
            "f_p_value": fit.f_pvalue if testable else np.nan,
            "residual_se": np.sqrt(fit.scale),
            "durbin_watson": np.nan if self._exact else durbin_watson(fit.resid),
            "normality_p": shapiro(fit.resid / np.sqrt(fit.scale)).pvalue if normal else np.nan,
            "condition_number": np.linalg.cond(_unit_columns(fit.model.exog)),
        }

    def residuals(self) -> pd.DataFrame:
        """By observation: `observed`, `fitted`, `residual`, `leverage`, `cooks_distance` and `influential`.

        An observation is influential if Cook's distance is above 4 / n, or if it alone sets a coefficient.
        """
        fit = self.result
        influence = fit.get_influence()
        leverage = influence.hat_matrix_diag
        alone = leverage > 1 - 1e-9
        with np.errstate(all="ignore"):
            cook = np.where(alone | self._exact, np.nan, influence.cooks_distance[0])
        return pd.DataFrame(
            {
                "observed": fit.model.endog,
                "fitted": fit.fittedvalues,
                "residual": fit.resid,
                "leverage": leverage,
                "cooks_distance": cook,
                "influential": alone | (cook > 4 / fit.nobs),
            }
        )

    @property
    def _exact(self) -> bool:
        """Whether the residuals are mere rounding, which leaves nothing to test."""
        return bool(np.abs(self.result.resid).max() <= _ROUNDING * np.abs(self.result.model.endog).max())


def least_squares(response: Vector, predictors: pd.DataFrame, intercept: str = "intercept") -> Regression:
    """Regress `response` on the columns of `predictors` and a constant, which takes the name `intercept`."""
    from statsmodels.regression.linear_model import OLS

    if intercept in predictors:
        raise ValueError(f'A predictor cannot be called "{intercept}".')
    design = predictors.astype(float)
    design.insert(0, intercept, 1.0)
    rows, terms = design.shape
    if not (np.isfinite(design.to_numpy()).all() and np.isfinite(response).all()):
        raise ValueError("A regression cannot take missing or infinite values.")
    if rows <= terms:
        raise ValueError(f"{terms} coefficients need at least {terms + 1} observations, not {rows}.")
    usable = independent(predictors)
    if redundant := [name for name in predictors if name not in usable]:
        names = ", ".join(map(str, redundant))
        raise ValueError(f"These predictors are constant or follow from the others: {names}.")
    return Regression(OLS(pd.Series(np.asarray(response, dtype=float), design.index), design).fit())


def independent(predictors: pd.DataFrame) -> list[str]:
    """The predictors that are neither constant nor a linear function of those before them."""
    kept: list[str] = []
    for name in predictors.columns:
        design = np.column_stack([np.ones(len(predictors)), predictors[[*kept, name]].to_numpy(float)])
        if len(design) and np.linalg.matrix_rank(_unit_columns(design), tol=1e-10) == design.shape[1]:
            kept.append(name)
    return kept


def stepwise(response: Vector, predictors: pd.DataFrame, enter: float = 0.05, remove: float = 0.10) -> Regression:
    """Efroymson's selection. It may keep no predictor at all.

    Each round adds the predictor with the smallest p-value if that is below `enter`, then drops the one with
    the largest if that is above `remove`.
    """
    if not 0 < enter <= remove <= 1:
        raise ValueError("Stepwise selection needs 0 < enter <= remove <= 1.")

    def fitted(names: set[str]) -> Regression:
        return least_squares(response, predictors[[name for name in predictors.columns if name in names]])

    chosen: set[str] = set()
    tried: list[set[str]] = []
    while chosen not in tried:
        tried.append(set(chosen))
        room = len(predictors) > len(chosen) + 2 and not fitted(chosen)._exact
        others = [name for name in predictors.columns if room and name not in chosen]
        usable = [name for name in others if name in independent(predictors[[*sorted(chosen), name]])]
        trials = {name: fitted(chosen | {name}).result for name in usable}
        # The largest t is the smallest p, and still tells them apart where p underflows to 0.
        best = max(trials, key=lambda name: abs(trials[name].tvalues[name]), default=None)
        if best is not None and trials[best].pvalues[best] < enter:
            chosen.add(best)
        p_values = fitted(chosen).result.pvalues.iloc[1:]
        if p_values.max() > remove:
            chosen.remove(p_values.idxmax())
    return fitted(chosen)


def _unit_columns(design: Vector) -> Vector:
    lengths = np.linalg.norm(design, axis=0)
    return design / np.where(lengths > 0, lengths, 1)

"""Least squares with an intercept, its diagnostics and stepwise selection.

The formulas are written out, and tested against statsmodels, since importing that takes longer than a build's fits.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.normality import MOST_VALUES, shapiro_wilk

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Regression:
    """The fit of `observed` on `design`, whose first column is the constant. An undefined statistic is NaN."""

    names: list[str]
    design: Matrix
    observed: Vector
    index: pd.Index

    @property
    def terms(self) -> list[str]:
        """The predictors, without the intercept."""
        return self.names[1:]

    @cached_property
    def result(self) -> Any:
        """The same fit by statsmodels, for its summaries and further tests."""
        from statsmodels.regression.linear_model import OLS

        return OLS(pd.Series(self.observed, self.index), pd.DataFrame(self.design, self.index, self.names)).fit()

    def predict(self, predictors: pd.DataFrame) -> Vector:
        """The fitted equation at these values of the predictors."""
        values: Vector = self._estimates[0] + predictors[self.terms].to_numpy(float) @ self._estimates[1:]
        return values

    def coefficients(self) -> pd.DataFrame:
        """A row per term: `term`, `estimate`, `std_error`, `t_value`, `p_value` and `vif`."""
        inflation = self._unit_variances[1:] * self.design[:, 1:].var(axis=0) * len(self.design)
        return pd.DataFrame(
            {
                "term": self.names,
                "estimate": self._estimates,
                "std_error": np.sqrt(self._variance * self._unit_variances),
                "t_value": np.nan if self._exact else self._t_values.to_numpy(),
                "p_value": np.nan if self._exact else self._p_values.to_numpy(),
                "vif": [np.nan, *inflation],
            }
        )

    def statistics(self) -> dict[str, float]:
        """The fit as a whole. `normality_p` is Shapiro and Wilk's test, for up to 5,000 residuals."""
        from scipy.special import fdtrc

        rows, terms, errors = len(self.design), len(self.terms), self._errors
        varies = np.ptp(self.observed) > _ROUNDING * np.abs(self.observed).max()
        total, unexplained = rows * self.observed.var() if varies else np.nan, errors @ errors
        f_value = max(total - unexplained, 0) / terms / self._variance if terms and not self._exact else np.nan
        return {
            "observations": rows,
            "r_squared": 1 - unexplained / total,
            "adj_r_squared": 1 - self._variance / (total / (rows - 1)),
            "f_value": f_value,
            "f_p_value": fdtrc(terms, self._freedom, f_value),
            "residual_se": np.sqrt(self._variance),
            "durbin_watson": np.nan if self._exact else np.sum(np.diff(errors) ** 2) / unexplained,
            "normality_p": shapiro_wilk(errors) if not self._exact and 3 <= rows <= MOST_VALUES else np.nan,
            "condition_number": np.linalg.cond(_unit_columns(self.design)),
        }

    def residuals(self) -> pd.DataFrame:
        """By observation: `observed`, `fitted`, `residual`, `leverage`, `cooks_distance` and `influential`.

        An observation is influential if Cook's distance is above 4 / n, or if it alone sets a coefficient.
        """
        leverage = (self.design * self._inverse.T).sum(axis=1)
        alone = leverage > 1 - 1e-9
        with np.errstate(all="ignore"):
            cook = self._errors**2 * leverage / (len(self.names) * self._variance * (1 - leverage) ** 2)
        cook[alone | self._exact] = np.nan
        return pd.DataFrame(
            {
                "observed": self.observed,
                "fitted": self.design @ self._estimates,
                "residual": self._errors,
                "leverage": leverage,
                "cooks_distance": cook,
                "influential": alone | (cook > 4 / len(self.design)),
            },
            self.index,
        )

    @cached_property
    def _inverse(self) -> Matrix:
        """(X'X)^-1 X', taken on columns of equal length, so that a predictor's unit costs no precision."""
        inverse: Matrix = np.linalg.pinv(_unit_columns(self.design)) / np.linalg.norm(self.design, axis=0)[:, None]
        return inverse

    @cached_property
    def _estimates(self) -> Vector:
        return self._inverse @ self.observed

    @cached_property
    def _errors(self) -> Vector:
        return self.observed - self.design @ self._estimates

    @property
    def _freedom(self) -> int:
        return len(self.design) - len(self.names)

    @property
    def _variance(self) -> float:
        return float(self._errors @ self._errors / self._freedom)

    @property
    def _unit_variances(self) -> Vector:
        """The diagonal of (X'X)^-1."""
        variances: Vector = (self._inverse**2).sum(axis=1)
        return variances

    @property
    def _t_values(self) -> pd.Series:
        with np.errstate(all="ignore"):
            return pd.Series(self._estimates / np.sqrt(self._variance * self._unit_variances), self.names)

    @property
    def _p_values(self) -> pd.Series:
        from scipy.special import stdtr

        return pd.Series(2 * stdtr(self._freedom, -np.abs(self._t_values.to_numpy())), self.names)

    @property
    def _exact(self) -> bool:
        """Whether the residuals are mere rounding, which leaves nothing to test."""
        return bool(np.abs(self._errors).max() <= _ROUNDING * np.abs(self.observed).max())


def least_squares(response: Vector, predictors: pd.DataFrame, intercept: str = "intercept") -> Regression:
    """Regress `response` on the columns of `predictors` and a constant, which takes the name `intercept`."""
    if intercept in predictors:
        raise ValueError(f'A predictor cannot be called "{intercept}".')
    design, observed = _with_constant(predictors), np.array(response, dtype=float)
    rows, terms = design.shape
    if not (np.isfinite(design).all() and np.isfinite(observed).all()):
        raise ValueError("A regression cannot take missing or infinite values.")
    if len(observed) != rows:
        raise ValueError(f"The predictors have {rows} rows, and the response {len(observed)}.")
    if rows <= terms:
        raise ValueError(f"{terms} coefficients need at least {terms + 1} observations, not {rows}.")
    usable = independent(predictors)
    if redundant := [name for name in predictors if name not in usable]:
        names = ", ".join(map(str, redundant))
        raise ValueError(f"These predictors are constant or follow from the others: {names}.")
    return Regression([intercept, *predictors.columns], design, observed, predictors.index)


def independent(predictors: pd.DataFrame) -> list[str]:
    """The predictors that are neither constant nor a linear function of those before them."""
    design, kept = _unit_columns(_with_constant(predictors)), [0]
    for column in range(1, design.shape[1]):
        if len(design) and np.linalg.matrix_rank(design[:, [*kept, column]], tol=1e-10) > len(kept):
            kept.append(column)
    return [predictors.columns[column - 1] for column in kept[1:]]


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
        trials = {name: fitted(chosen | {name}) for name in usable}
        # The largest t is the smallest p, and still tells them apart where p underflows to 0.
        best = max(trials, key=lambda name: abs(trials[name]._t_values[name]), default=None)
        if best is not None and trials[best]._p_values[best] < enter:
            chosen.add(best)
        p_values = fitted(chosen)._p_values.iloc[1:]
        if p_values.max() > remove:
            chosen.remove(p_values.index[int(p_values.argmax())])
    return fitted(chosen)


def _with_constant(predictors: pd.DataFrame) -> Matrix:
    return np.column_stack([np.ones(len(predictors)), predictors.to_numpy(float)])


def _unit_columns(design: Vector) -> Vector:
    lengths = np.linalg.norm(design, axis=0)
    return design / np.where(lengths > 0, lengths, 1)

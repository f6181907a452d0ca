"""Fits a gravity model to matrices of flows, and predicts from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.gravity._inference import Errors, Statistics, covariance, deviance_residuals, statistics
from jamiat.methods.gravity._separation import separation
from jamiat.methods.gravity._solver import EXACT, NotConvergedError, Surface, climb, independent

Constraint = Literal["none", "origin", "destination", "doubly"]
Decay = Literal["power", "exponential"]

_MAX_ITERATIONS = 100


@dataclass(frozen=True)
class Observed:
    """The flows of one period, origins down and destinations across, and the terms that explain them.

    A term is a matrix like the flows, a column `x[:, None]` for origins or a row `x[None, :]` for
    destinations. `included` marks the pairs to fit: by default all but the diagonal.
    """

    flows: Matrix
    terms: Mapping[str, Matrix]
    included: Mask | None = None
    name: str = ""


@dataclass(frozen=True)
class GravityFit:
    """A fitted model. `fitted` and `included` have a matrix for each period.

    `collinear` terms are left out because the effects or earlier terms say the same. `separated` terms are
    left out, with the pairs that they mark, alone or together, because nobody moved in any of those: their
    best values are infinite. Pairs of a constrained region whose total is zero are left out too, and are
    fitted as zero.
    """

    constraint: Constraint
    coefficients: pd.Series
    covariance: pd.DataFrame
    fitted: tuple[Matrix, ...] = field(repr=False)
    included: tuple[Mask, ...] = field(repr=False)
    statistics: Statistics
    collinear: tuple[str, ...]
    separated: tuple[str, ...]
    iterations: int
    _periods: tuple[Observed, ...] = field(repr=False)

    @property
    def std_errors(self) -> pd.Series:
        """NaN where the residuals are too few to tell."""
        variances = pd.Series(np.diagonal(self.covariance), self.coefficients.index)
        return variances.where(variances >= 0) ** 0.5

    def residuals(self, period: int = 0, most_zeros: int | None = None) -> pd.DataFrame:
        """The fitted pairs, by position. Of those without migrants, only the `most_zeros` likeliest."""
        flows, fitted = np.ravel(self._periods[period].flows), self.fitted[period].ravel()
        chosen = self.included[period].flatten()
        expected = fitted[chosen & (flows == 0)]
        if most_zeros is not None and len(expected) > most_zeros:
            expected.partition(-most_zeros - 1)
            chosen &= (flows > 0) | (fitted > expected[-most_zeros - 1])
        origin, destination = np.nonzero(chosen.reshape(self.fitted[period].shape))
        return pd.DataFrame({"origin": origin, "destination": destination}).assign(
            migrants=flows[chosen],
            fitted=fitted[chosen],
            residual=flows[chosen] - fitted[chosen],
            deviance_residual=deviance_residuals(flows[chosen], fitted[chosen]),
        )

    def predict(self, changed: Mapping[str, Matrix], period: int = 0) -> Matrix:
        """A period's flows with some terms changed. The constrained totals stay as they were observed."""
        if unknown := sorted(set(changed) - set(self.coefficients.index)):
            raise ValueError(f"The model has no coefficient for {', '.join(unknown)}.")
        included, fitted, before = self.included[period], self.fitted[period], self._periods[period].terms
        logs = np.log(fitted, out=np.full(fitted.shape, -np.inf), where=fitted > 0)
        for name, term in changed.items():
            change = _checked(name, term, included) - _checked(name, before[name], included)
            logs += self.coefficients[name] * change
        if self.constraint == "none":
            return np.exp(logs)
        totals = _totals(self.constraint, fitted.sum(axis=1), fitted.sum(axis=0))
        with np.errstate(all="ignore"):
            surface = Surface(fitted > 0, [np.where(fitted > 0, logs, 0)], *totals, np.ones(1))
            climb([surface], np.ones(1), None, np.ones(1), _MAX_ITERATIONS)
        return surface.fitted


def distance_term(km: Matrix, decay: Decay = "power") -> dict[str, Matrix]:
    """The term by which flows fall with distance: `log_distance` as a power, `distance` exponentially."""
    if decay not in get_args(Decay):
        raise ValueError(f"The decay must be power or exponential, not {decay!r}.")
    with np.errstate(divide="ignore"):
        return {"log_distance": np.log(km)} if decay == "power" else {"distance": km}


def fit_gravity(
    *periods: Observed,
    constraint: Constraint = "doubly",
    errors: Errors = "robust",
    max_iterations: int = _MAX_ITERATIONS,
) -> GravityFit:
    """Poisson maximum likelihood, zeros kept: log E(flow) = terms x coefficients + the constraint's effects.

    Periods share the coefficients, and each has its own effects, or its own intercept if unconstrained.
    Raises `NotConvergedError` rather than return estimates that are not the maximum.
    """
    _check(periods, constraint, errors)
    samples = [_Sample(period, constraint) for period in periods]
    names = list(periods[0].terms)
    separated = _separate(samples, names)
    names = [name for name in names if name not in separated]
    start = np.zeros(len(names))
    if constraint == "none":
        intercepts = _add_intercepts(samples, periods)
        names, start = [*intercepts, *names], np.append(list(intercepts.values()), start)

    with np.errstate(all="ignore"):
        starts, jointly = dict(zip(names, start.tolist(), strict=True)), []
        surfaces, kept = _surfaces(samples, starts)
        collinear = [name for name in names if name not in kept]
        try:
            coefficients, iterations = _climb(samples, surfaces, kept, max_iterations)
        except NotConvergedError:
            jointly = _separate_jointly(samples, kept)
            if len(jointly) in (0, len(kept)):
                raise
            surfaces, kept = _surfaces(samples, kept)
            coefficients, iterations = _climb(samples, surfaces, kept, max_iterations)
    # What is left of the terms that separate together stays in the fit, but is the coefficient of none of them.
    names, shown = list(kept), [name for name in kept if name not in jointly]

    moved = np.concatenate([sample.moved for sample in samples])
    expected = np.concatenate([s.at_moves(each.fitted) for s, each in zip(samples, surfaces, strict=True)])
    if not expected.all():
        raise NotConvergedError("it gives no chance at all to moves that were made")
    measures = statistics(surfaces, moved, expected, len(names))
    spread = covariance(surfaces, [sample.flows for sample in samples], errors, measures)
    return GravityFit(
        constraint,
        pd.Series(coefficients, names).loc[shown],
        pd.DataFrame(spread, names, names).loc[shown, shown],
        tuple(surface.fitted for surface in surfaces),
        tuple(surface.included for surface in surfaces),
        measures,
        tuple(collinear),
        (*separated, *jointly),
        iterations,
        periods,
    )


class _Sample:
    """A period, checked, less the pairs that can tell nothing."""

    def __init__(self, period: Observed, constraint: Constraint) -> None:
        self.flows = np.asarray(period.flows, dtype=float)
        origins, destinations = self.flows.shape
        if period.included is None:
            self.included = ~np.eye(origins, dtype=bool)
        else:
            self.included = np.array(period.included, dtype=bool, order="C")
        self._moves = np.divmod(np.flatnonzero((self.flows != 0) & self.included), destinations)
        self.moved = self.at_moves(self.flows)
        if not (np.isfinite(self.moved) & (self.moved > 0)).all():
            raise ValueError("Flows must be finite and not negative.")
        if not self.moved.size:
            raise ValueError("A gravity model needs a flow above zero in every period.")
        self.totals = _totals(
            constraint,
            np.bincount(self._moves[0], self.moved, origins).astype(float),
            np.bincount(self._moves[1], self.moved, destinations).astype(float),
        )
        if self.totals[0] is not None:
            self.included[self.totals[0] == 0] = False
        if self.totals[1] is not None:
            self.included &= self.totals[1] > 0
        self.terms = {name: _checked(name, term, self.included) for name, term in period.terms.items()}

    def at_moves(self, values: Matrix) -> Vector:
        """The values at the pairs in which somebody moved."""
        found: Vector = np.broadcast_to(values, self.flows.shape)[self._moves]
        return found


def _check(periods: Sequence[Observed], constraint: Constraint, errors: Errors) -> None:
    for given, kinds in ((constraint, get_args(Constraint)), (errors, get_args(Errors))):
        if given not in kinds:
            raise ValueError(f"{given!r} is not one of {', '.join(kinds)}.")
    if not periods or np.ndim(periods[0].flows) != 2:
        raise ValueError("A gravity model needs a matrix of flows.")
    shape = np.shape(periods[0].flows)
    for period in periods:
        if np.shape(period.flows) != shape or set(period.terms) != set(periods[0].terms):
            raise ValueError("Every period must have the same origins, destinations and terms.")
        if period.included is not None and np.shape(period.included) != shape:
            raise ValueError("`included` must have the shape of the flows.")
        if shape[0] != shape[1] and (period.included is None or errors == "pair"):
            raise ValueError("Flows that are not square need `included`, and cannot be clustered by pair.")
        if "intercept" in period.terms:
            raise ValueError("The model adds its own intercept: give no term that name.")


def _checked(name: str, term: Matrix, included: Mask) -> Matrix:
    """The term, with zero for whatever is unknown in the pairs left out."""
    term, (origins, destinations) = np.ascontiguousarray(term, dtype=float), included.shape
    if term.shape not in ((origins, destinations), (origins, 1), (1, destinations)):
        raise ValueError(f"{name} must have a value for each pair, origin x[:, None] or destination x[None].")
    unknown = ~np.isfinite(term)
    if (unknown & included).any():
        origin, destination = np.argwhere(unknown & included)[0]
        raise ValueError(f"{name} is not a finite number from origin {origin} to destination {destination}.")
    return np.where(unknown, 0.0, term) if unknown.any() else term


def _totals(constraint: Constraint, outflows: Vector, inflows: Vector) -> tuple[Vector | None, Vector | None]:
    return (
        outflows if constraint in ("origin", "doubly") else None,
        inflows if constraint in ("destination", "doubly") else None,
    )


def _separate(samples: Sequence[_Sample], names: Sequence[str]) -> list[str]:
    """Leave out each term that has one value wherever people moved and lies to one side of it elsewhere."""
    for name in names:
        values = [sample.at_moves(sample.terms[name]) for sample in samples]
        if any(np.ptp(value) for value in values):
            continue
        gaps = [(s.terms[name] - value[0]) * s.included for s, value in zip(samples, values, strict=True)]
        if any((gap > 0).any() for gap in gaps) != any((gap < 0).any() for gap in gaps):
            for sample, gap in zip(samples, gaps, strict=True):
                sample.included &= gap == 0
            return [name, *_separate(samples, [other for other in names if other != name])]
    return []


def _separate_jointly(samples: Sequence[_Sample], starts: dict[str, float]) -> list[str]:
    """Leave out the empty pairs that some terms separate together, and name those terms."""
    if not starts:
        return []
    start = np.array(list(starts.values()))
    moves = [Surface(s.included & (s.flows > 0), [s.terms[n] for n in starts], *s.totals, start) for s in samples]
    involved, pairs = separation(moves, [sample.included & (sample.flows == 0) for sample in samples])
    for sample, own in zip(samples, pairs, strict=True):
        sample.included &= ~own
    return [name for name, takes_part in zip(starts, involved, strict=True) if takes_part]


def _surfaces(samples: Sequence[_Sample], starts: dict[str, float]) -> tuple[list[Surface], dict[str, float]]:
    """The surfaces at the values to start from, and those values, for the terms that are independent."""
    start = np.array(list(starts.values()))
    surfaces = [Surface(s.included, [s.terms[name] for name in starts], *s.totals, start) for s in samples]
    kept = independent([surface.curvature(EXACT) for surface in surfaces])
    for surface in surfaces:
        surface.keep(kept)
    return surfaces, {name: value for (name, value), keep in zip(starts.items(), kept, strict=True) if keep}


def _climb(
    samples: Sequence[_Sample], surfaces: Sequence[Surface], starts: dict[str, float], max_iterations: int
) -> tuple[Vector, int]:
    observed = np.array([sum(s.moved @ s.at_moves(s.terms[name]) for s in samples) for name in starts])
    sizes = np.max([[max(term.max(), -term.min()) for term in each.terms] for each in surfaces], axis=0)
    return climb(surfaces, np.array(list(starts.values())), observed, sizes, max_iterations)


def _add_intercepts(samples: Sequence[_Sample], periods: Sequence[Observed]) -> dict[str, float]:
    """Give each period a constant term. The log of its mean flow is the value to start from."""
    names = [f"intercept_{period.name or number}" for number, period in enumerate(periods, 1)]
    if len(set(names)) < len(names):
        raise ValueError("Periods must have different names.")
    starts = {}
    for name, own in zip(names if len(names) > 1 else ["intercept"], samples, strict=True):
        starts[name] = float(np.log(own.moved.sum() / np.count_nonzero(own.included)))
        for sample in samples:
            sample.terms[name] = np.full((1, 1), float(sample is own))
    return starts

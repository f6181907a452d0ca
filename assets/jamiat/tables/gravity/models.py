"""From a model as `[gravity]` describes it, and the reconciled tables, to a fit or the reason for none."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from jamiat.faults import Fault, did_you_mean
from jamiat.files import SETTINGS_FILE
from jamiat.geography.comparing import among
from jamiat.geography.placing import latest
from jamiat.methods import growth
from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.gravity import (
    Constraint,
    Decay,
    Errors,
    GravityFit,
    NotConvergedError,
    Observed,
    distance_term,
    fit_gravity,
)
from jamiat.methods.shapes import by_year, distance_matrix, pair_matrix
from jamiat.notes import Notes
from jamiat.settings import Groups, Strict, section
from jamiat.tables.migration.chains import Period

_BUILT_IN = ("population", "income")
_PERIOD, _PAIR = ["start_year", "end_year"], ["origin", "destination"]
_RESERVED = ("distance", "log_distance", "intercept")


class Model(Strict):
    """`[gravity.models.NAME]`. `origin`, `destination` and `pair` name the covariates besides distance."""

    constraint: Constraint = "doubly"
    decay: Decay = "power"
    origin: tuple[str, ...] = ()
    destination: tuple[str, ...] = ()
    pair: tuple[str, ...] = ()
    pooled: bool = False
    errors: Errors | None = None


@section("gravity")
class Gravity(Strict):
    """`[gravity]`: the kind of standard error, and the models to fit besides `poisson_doubly`."""

    errors: Errors = "robust"
    models: dict[str, Model] = Field(default_factory=dict)

    @field_validator("models")
    @classmethod
    def _keep_reserved_names(cls, models: dict[str, Model]) -> dict[str, Model]:
        if any(name == "poisson_doubly" or name.startswith("three_regime") for name in models):
            raise ValueError("poisson_doubly and the three_regime models are built in: choose another name")
        return models


class LeftOutError(Exception):
    """The data are too few for what was asked. The message is the reason, as a clause."""


@dataclass(frozen=True)
class Covariates:
    """All that a model can name. `of_regions` and `of_pairs` are the user's own."""

    population: pd.DataFrame
    regions: pd.DataFrame
    distances: pd.DataFrame
    expenditure: pd.DataFrame
    groups: Groups
    of_regions: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["indicator"]))
    of_pairs: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["indicator"]))
    unknown: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=[*_PERIOD, *_PAIR]))
    """The pairs whose flow is not known, as `unknown_pairs` gives them."""

    @cached_property
    def codes(self) -> list[str]:
        """The regions, sorted, as every array has them."""
        return sorted(set(self.population["region"]))

    @cached_property
    def km(self) -> Matrix:
        """NaN where unknown."""
        return distance_matrix(self.regions, self.distances, self.codes)

    @cached_property
    def incomes(self) -> pd.DataFrame:
        """Expenditure per head, in the years that have every region's."""
        per_head = by_year(self.expenditure, "per_head").reindex(self.codes)
        return per_head.loc[:, (per_head > 0).all()]

    def income(self, year: int) -> Vector:
        """Per head over the nation's, so free of inflation: interpolated, or else the nearest year's."""
        if self.incomes.empty:
            raise LeftOutError("no year has every region's expenditure, which stands for its income")
        income = _in_year(self.incomes, year)
        people = self._people(year)
        return income / np.average(income, weights=people if people.any() else None)

    def members(self, group: str) -> Vector:
        """1 for the regions of a group, 0 for the rest."""
        self.require_known(self.groups.root[group], f"the group {group}")
        return np.isin(self.codes, self.groups.root[group]).astype(float)

    def faults(self, title: str, model: Model) -> list[Fault]:
        """The model's covariates that do not exist, or that could mean two things."""
        regional = [*_BUILT_IN, *self.groups.root, *self.of_regions["indicator"].unique()]
        paired = [*regional, *self.of_pairs["indicator"].unique()]
        faults = []
        for key, known in (("origin", regional), ("destination", regional), ("pair", paired)):
            for covariate in getattr(model, key):
                where = f'{title} has the {key} covariate "{covariate}"'
                if covariate not in known:
                    cure = f"{did_you_mean(covariate, known)}It can name: {', '.join(known)}."
                    faults.append(Fault(f"{where}, which is unknown.", cure, SETTINGS_FILE))
                elif known.count(covariate) > 1 or covariate in _RESERVED:
                    cure = "Give the group, or the covariate in covariates/, a name of its own."
                    faults.append(Fault(f"{where}, which could mean two things.", cure, SETTINGS_FILE))
        return faults

    def terms(self, model: Model, year: int) -> dict[str, Matrix]:
        """The model's terms as they stood in a year. They are not finite where unknown."""
        terms = distance_term(self.km, model.decay)
        for side, shape in (("origin", (-1, 1)), ("destination", (1, -1))):
            for name in getattr(model, side):
                label = f"log_{name}" if name in _BUILT_IN else name
                terms[f"{side}_{label}"] = self._regional(name, year).reshape(shape)
        for name in model.pair:
            if name in self.groups.root:
                terms[f"within_{name}"] = np.outer(self.members(name), self.members(name))
            elif (self.of_pairs["indicator"] == name).any():
                terms[name] = self._paired(name)
            else:
                values = self._regional(name, year)
                terms[f"{name}_gap"] = values - values[:, None]
        return terms

    def _people(self, year: int) -> Vector:
        return _in_year(by_year(self.population), year)

    def _regional(self, name: str, year: int) -> Vector:
        if name in _BUILT_IN:
            values = self._people(year) if name == "population" else self.income(year)
            return np.log(np.where(values > 0, values, np.nan))
        if name in self.groups.root:
            return self.members(name)
        rows = self.of_regions[self.of_regions["indicator"] == name]
        self.require_known(list(rows["region"]), f"the covariate {name}")
        return rows.set_index("region")["value"].reindex(self.codes).to_numpy(float)

    def _paired(self, name: str) -> Matrix:
        """A pair given one way holds both ways, and a pair not given is zero."""
        rows = self.of_pairs[self.of_pairs["indicator"] == name]
        self.require_known([*rows["origin"], *rows["destination"]], f"the covariate {name}")
        given = pair_matrix(rows, "value", self.codes, absent=np.nan)
        return np.nan_to_num(np.where(np.isnan(given), given.T, given), copy=False)

    def require_known(self, regions: Sequence[str], what: str) -> None:
        """Give up if any of these regions is not on the target boundaries."""
        if unknown := sorted(set(regions) - set(self.codes)):
            listed = ", ".join(unknown[:5]) + (", ..." if unknown[5:] else "")
            raise LeftOutError(f"{what} names regions that are not on these boundaries: {listed}")


def unknown_pairs(marked: pd.DataFrame, given: pd.DataFrame, crosswalk: pd.DataFrame) -> pd.DataFrame:
    """On the target boundaries, the pairs of which a file marks the flow of any part as unknown, and none gives it."""
    if marked.empty:
        return marked[[*_PERIOD, *_PAIR]]
    marked = marked[~among(marked, given, [*_PERIOD, *_PAIR])]
    pairs = marked.assign(from_year=latest(crosswalk["from_year"], marked["boundary_year"]))
    pieces = crosswalk.loc[crosswalk["share"] > 0, ["from_year", "area", "region"]].drop_duplicates()
    for end in _PAIR:
        pairs = pairs.rename(columns={end: "area"}).merge(pieces).drop(columns="area").rename(columns={"region": end})
    return pairs[[*_PERIOD, *_PAIR]].drop_duplicates()


def _in_year(figures: pd.DataFrame, year: int) -> Vector:
    return growth.interpolate(figures.to_numpy(float), [int(each) for each in figures.columns], year)


def fit_model(title: str, model: Model, periods: Sequence[Period], covariates: Covariates, notes: Notes) -> GravityFit:
    """One fit to these periods, with a note of all that it passes over. `title` starts each note."""
    observed = [_observe(title, model, period, covariates, notes) for period in periods]
    try:
        fit = fit_gravity(*observed, constraint=model.constraint, errors=model.errors or "robust")
    except NotConvergedError as error:
        raise LeftOutError(f"the fit does not converge: {error}") from error
    if fit.collinear:
        message = "these terms add nothing to the constraints and the other terms, and have no coefficient"
        notes.warn("gravity_collinear", f"{title}: {message}: {', '.join(fit.collinear)}.")
    if fit.separated:
        message = "nobody moved in the pairs that these terms mark, alone or together, so terms and pairs are left out"
        notes.warn("gravity_separated", f"{title}: {message}: {', '.join(fit.separated)}.")
    if fit.std_errors.isna().any():
        notes.note("gravity_no_std_error", f"{title}: the pairs are too few for some standard errors.")
    for period, fitted in zip(periods, fit.fitted, strict=True):
        idle = pd.DataFrame({"no_outflow": ~fitted.any(axis=1), "no_inflow": ~fitted.any(axis=0)})
        if idle.any(axis=None):
            notes.note(
                "gravity_regions_without_flows",
                f"{title}: the pairs of regions with no outflow to fit ({idle['no_outflow'].sum()}) or no "
                f"inflow ({idle['no_inflow'].sum()}) are left out.",
                idle.assign(region=period.codes, start_year=period.start_year)[idle.any(axis=1)],
            )
    return fit


def _observe(title: str, model: Model, period: Period, covariates: Covariates, notes: Notes) -> Observed:
    flows, terms = period.flows.toarray(), covariates.terms(model, period.start_year)
    np.fill_diagonal(flows, 0)
    marked = covariates.unknown[(covariates.unknown[_PERIOD] == [period.start_year, period.end_year]).all(axis=1)]
    marked = marked[marked[_PAIR].isin(period.codes).all(axis=1) & (marked["origin"] != marked["destination"])]
    not_known = tuple(pd.Index(period.codes).get_indexer(pd.Index(marked[end])) for end in _PAIR)
    flows[not_known] = 0
    if not flows.any():
        raise LeftOutError(f"nobody moved between regions in {period.start_year}-{period.end_year}")
    included, wanting = ~np.eye(len(flows), dtype=bool), []
    for name, term in terms.items():
        if (unknown := included & ~np.isfinite(term)).any():
            included &= ~unknown
            wanting.append(name)
    if wanting:
        share = flows[~included].sum() / flows.sum()
        if not flows[included].any():
            hint = "" if (covariates.km > 0).any() else " (give distance/, or lat and lon)"
            raise LeftOutError(f"no pair with migrants has a value for {', '.join(wanting)}{hint}")
        notes.warn(
            "gravity_pairs_left_out",
            f"{title}: {np.count_nonzero(~included) - len(flows):,} pairs, with {share:.1%} of the migrants, "
            f"are left out because {', '.join(wanting)} is unknown there or is the log of zero.",
        )
    if len(marked):
        included[not_known] = False
        message = f"{title}: {len(marked):,} pairs are left out, because a file marks their flow as unknown."
        notes.note("gravity_unknown_flows", message, marked)
    return Observed(flows, terms, included, f"{period.start_year}_{period.end_year}")

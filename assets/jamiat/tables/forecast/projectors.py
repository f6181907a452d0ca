"""The projection methods, each as a function of the evidence and the years wanted."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.errors import TooLittleData
from jamiat.methods.forecast import baselines
from jamiat.methods.forecast.hamilton_perry import last_two_pyramids
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.ratio_correlation import Variant, project_variant
from jamiat.methods.series import interpolate, rake, ratio
from jamiat.methods.shapes import by_year, until
from jamiat.model import chain
from jamiat.model.assumptions import assume, calibrate
from jamiat.model.cohorts import totals_by_year
from jamiat.model.history import corrected
from jamiat.tables.forecast.evidence import Evidence
from jamiat.tables.migration.chains import markov_projections

VARIANT_RATES: dict[Variant, str] = {
    "b": "between the last two censuses",
    "c": "since the figure before it",
    "d": "since the last census",
}


def recommended(evidence: Evidence, years: Sequence[int]) -> Forecast:
    """The model's estimates and projection."""
    return _recommended(evidence, max(years)).forecast.of(years)


def nation(evidence: Evidence, years: Sequence[int]) -> Vector:
    """The recommended national path, which every method that needs one shares."""
    return recommended(evidence, years).population.sum().to_numpy()


def constant_share(evidence: Evidence, years: Sequence[int]) -> Forecast:
    """The last shares, under the recommended national path."""
    return evidence.frame(rake(evidence.census.to_numpy(float)[:, -1:], nation(evidence, years)), years)


def straight_line(evidence: Evidence, years: Sequence[int]) -> Forecast:
    """The last interval's yearly gain."""
    return evidence.frame(baselines.straight_line(evidence.census, years), years)


def constant_growth(evidence: Evidence, years: Sequence[int]) -> Forecast:
    """The last interval's rate."""
    return evidence.frame(baselines.constant_growth(evidence.census, years), years)


def fixed_rate(
    project: Callable[[Matrix, Sequence[int], Sequence[int]], Matrix],
    censuses: int,
    evidence: Evidence,
    years: Sequence[int],
) -> Forecast:
    """The last count, grown at a rate from so many `censuses` as corrected for their undercount."""
    raised = corrected(evidence.census, evidence.growth).iloc[:, -censuses:]
    if raised.shape[1] < censuses:
        raise TooLittleData(f"It needs {censuses} censuses.")
    counts = _without_zeros(raised).to_numpy()
    grown = project(counts, raised.columns.to_numpy().tolist(), [year - evidence.launch for year in years])
    return evidence.frame(_rebased(grown, counts[:, -1:], evidence.census.to_numpy()[:, -1:]), years)


def variant(letter: Variant, evidence: Evidence, years: Sequence[int]) -> Forecast:
    """The ratio-correlation paper's projections. Up to their last estimate, b, c and d are the estimates."""
    if letter != "a" and evidence.estimates.empty and evidence.indicators.empty:
        raise TooLittleData("It needs indicators to estimate from.")
    census, estimate = evidence.census.iloc[:, -2:], evidence.estimate("ratio_correlation")
    if estimate is None or letter == "a":
        return constant_growth(evidence, years)
    known = pd.concat([census, estimate], axis=1)
    positive = _without_zeros(known)
    grown = project_variant(letter, positive[census.columns], positive.iloc[:, 2:], years)
    late = _rebased(grown, positive.to_numpy()[:, -1:], known.to_numpy()[:, -1:])
    early = interpolate(known.to_numpy(), known.columns, years)
    return evidence.frame(np.where(np.less(years, known.columns[-1]), early, late), years)


def markov(method: str, evidence: Evidence, years: Sequence[int]) -> Forecast:
    """One of the migration report's projections."""
    found = _markov_projections(evidence, tuple(years))
    if not found:
        raise TooLittleData("It needs two censuses and a migration matrix.")
    if method not in found:
        raise TooLittleData("It needs the regressions of [three_regime], in that coding.")
    return evidence.frame(found[method], years)


def cohort_change(evidence: Evidence, years: Sequence[int]) -> Forecast:
    """The totals of the Hamilton-Perry projection, unscaled but for starting from the census."""
    both = last_two_pyramids(evidence.population_by_age)
    if both.years[1] != evidence.launch or len(both.regions) < len(evidence.census):
        raise TooLittleData("It needs every region by age and sex at the last census and at an earlier one.")
    totals = both.project([evidence.launch, *years]).sum(axis=(1, 2))
    return evidence.frame(_rebased(totals[:, 1:], totals[:, :1], evidence.census.to_numpy()[:, -1:]), years)


def cohort_component(evidence: Evidence, years: Sequence[int]) -> Forecast:
    """The totals of the cohort-component projection, under no later total."""
    if not evidence.censuses_by_age[-1].counted.all():
        raise TooLittleData("It needs every region by age.")
    horizon, totals = max(years), _recommended(evidence, max(years)).cohorts
    if totals is None or evidence.totals.index[-1] > evidence.launch:
        known = evidence.having(national_totals=until(evidence.national_totals, evidence.launch))
        totals = totals_by_year(assume(calibrate(known, horizon), horizon))
    return evidence.frame(totals[:, np.subtract(years, horizon + 1)], years)


@lru_cache(maxsize=1)
def _recommended(evidence: Evidence, horizon: int) -> chain.Recommended:
    """The last of `projection_stages` or, as in a hindcast, the chain itself. Several methods ask for it in turn."""
    default = evidence.parents.default_widths(evidence.launch)
    if (rows := evidence.projection_stages).empty:
        forecast, cohorts = chain.recommended(evidence, horizon, default=default)
    else:
        stages = {
            name: by_year(own).to_numpy() for (_, name), own in until(rows, horizon).groupby(["position", "stage"])
        }
        forecast = chain.with_ranges(evidence, list(stages.values())[-1], chain.estimated(evidence), default=default)
        cohorts = stages.get("cohorts")
    return chain.Recommended(evidence.parents.around(forecast, evidence.launch), cohorts)


@lru_cache(maxsize=1)
def _markov_projections(evidence: Evidence, years: tuple[int, ...]) -> dict[str, Matrix]:
    """All the scenarios come from one fit, which is kept while they are asked for in turn."""
    economy = evidence.economy
    tables = evidence.population, evidence.migration, economy.regions, economy.distances, economy.expenditure
    return markov_projections(*tables, economy.three_regime, economy.groups, evidence.notes, years)


def _rebased(path: Matrix, start: Matrix, counted: Matrix) -> Matrix:
    """A path that sets out from `start`, moved in proportion so that it sets out from `counted`."""
    return path * ratio(counted, start, 0)


def _without_zeros(counts: pd.DataFrame) -> pd.DataFrame:
    """The counts, with ones for a region that has a zero: it has no rate, and stays as it is."""
    return counts.where((counts > 0).all(axis=1), 1.0, axis=0)

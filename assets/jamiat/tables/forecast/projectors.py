"""The projection methods, each as a function of the evidence and the years wanted."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix
from jamiat.methods.forecast import baselines, cohorts, national
from jamiat.methods.forecast.projection import recommended_projection
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.forecast.trend import between, rebased
from jamiat.methods.ratio_correlation import Variant, project_variant
from jamiat.tables.forecast.evidence import Evidence
from jamiat.tables.growth import corrected_censuses
from jamiat.tables.migration.chains import markov_projections

VARIANT_RATES: dict[Variant, str] = {
    "b": "between the last two censuses",
    "c": "since the figure before it",
    "d": "since the last census",
}


def recommended(evidence: Evidence, years: Sequence[int]) -> Forecast:
    """Damped share trends, from the latest recommended estimate."""
    path = evidence.with_estimated_totals().cohort_path(max(years))
    return recommended_projection(evidence.history, evidence.given, years, evidence.estimate("recommended"), path)


def constant_share(evidence: Evidence, years: Sequence[int]) -> Forecast:
    """The last shares, under the recommended national path."""
    totals = national.damped_path(evidence.totals, years, evidence.cohort_path(max(years)))
    return evidence.frame(baselines.constant_share(evidence.census, totals), years)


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
    corrected = corrected_censuses(evidence.population, evidence.growth).iloc[:, -censuses:]
    if corrected.shape[1] < censuses:
        raise ValueError(f"It needs {censuses} censuses.")
    counts = _without_zeros(corrected).to_numpy()
    grown = project(counts, corrected.columns.to_numpy().tolist(), [year - evidence.launch for year in years])
    return evidence.frame(rebased(grown, counts[:, -1:], evidence.census.to_numpy()[:, -1:]), years)


def variant(letter: Variant, evidence: Evidence, years: Sequence[int]) -> Forecast:
    """The ratio-correlation paper's projections. Up to their last estimate, b, c and d are the estimates."""
    if letter != "a" and evidence.estimates.empty and evidence.registry.empty:
        raise ValueError("It needs indicators to estimate from.")
    census, estimate = evidence.census.iloc[:, -2:], evidence.estimate("ratio_correlation")
    if estimate is None or letter == "a":
        return constant_growth(evidence, years)
    known = pd.concat([census, estimate.population], axis=1)
    positive = _without_zeros(known)
    grown = project_variant(letter, positive[census.columns], positive.iloc[:, 2:], years)
    late = rebased(grown, positive.to_numpy()[:, -1:], known.to_numpy()[:, -1:])
    early = between(known.to_numpy(), known.columns.to_numpy().tolist(), years)
    return evidence.frame(np.where(np.less(years, known.columns[-1]), early, late), years)


def markov(method: str, evidence: Evidence, years: Sequence[int]) -> Forecast:
    """One of the migration report's projections."""
    found = _markov_projections(evidence, tuple(years))
    if not found:
        raise ValueError("It needs two censuses and a migration matrix.")
    if method not in found:
        raise ValueError("It needs the regressions of [three_regime], in that coding.")
    return evidence.frame(found[method], years)


def cohort_change(evidence: Evidence, years: Sequence[int]) -> Forecast:
    """The totals of the Hamilton-Perry projection, unscaled but for starting from the census."""
    both = cohorts.last_two_pyramids(evidence.population_by_age)
    if both.years[1] != evidence.launch or len(both.regions) < len(evidence.census):
        raise ValueError("It needs every region by age and sex at the last census and at an earlier one.")
    totals = both.project([evidence.launch, *years]).sum(axis=(1, 2))
    return evidence.frame(rebased(totals[:, 1:], totals[:, :1], evidence.census.to_numpy()[:, -1:]), years)


def cohort_component(evidence: Evidence, years: Sequence[int]) -> Forecast:
    """The totals of the cohort-component projection, unscaled."""
    return evidence.frame(evidence.demography.regional_totals(years), years)


@lru_cache(maxsize=1)
def _markov_projections(evidence: Evidence, years: tuple[int, ...]) -> dict[str, Matrix]:
    """All the scenarios come from one fit, which is kept while they are asked for in turn."""
    tables = evidence.population, evidence.migration, evidence.regions, evidence.distances
    settings = evidence.three_regime, evidence.groups
    return markov_projections(*tables, evidence.expenditure, *settings, evidence.notes, years)


def _without_zeros(counts: pd.DataFrame) -> pd.DataFrame:
    """The counts, with ones for a region that has a zero: it has no rate, and stays as it is."""
    return counts.where((counts > 0).all(axis=1), 1.0, axis=0)

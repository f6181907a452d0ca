"""The estimation methods, each as a function of the evidence and the years wanted."""

from collections.abc import Callable, Sequence

import pandas as pd

from jamiat.methods.arrays import Vector
from jamiat.methods.forecast import national
from jamiat.methods.forecast.estimate import recommended_estimate
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.forecast.trend import scaled
from jamiat.tables.correlation.fits import fit_at
from jamiat.tables.forecast.evidence import Evidence


def estimable_years(evidence: Evidence) -> list[int]:
    """The years after the launch in which more than half of the regions have a figure of some indicator."""
    rows = evidence.registry[evidence.registry["year"] > evidence.launch]
    counts = rows.groupby(["year", "indicator"]).size()
    return sorted({int(year) for year, _ in counts.index[counts > len(evidence.census) / 2]})


def recommended(evidence: Evidence, years: Sequence[int]) -> Forecast:
    """Share trends corrected by the indicators."""
    rates = set(evidence.registry.loc[evidence.registry["is_rate"], "indicator"])
    breaks = {name: evidence.breaks.of(name, evidence.census.index) for name in evidence.indicators}
    known = evidence.history, evidence.given, evidence.indicators
    return recommended_estimate(
        *known, years, rates, breaks, evidence.natural_increase, evidence.cohort_path(max(years))
    )


def correlation(method: str, evidence: Evidence, years: Sequence[int]) -> Forecast:
    """Ratio- or difference-correlation, for those of `years` that its indicators reach."""
    tables = evidence.population, evidence.registry
    fit = fit_at(*tables, evidence.ratio_correlation, evidence.notes, method=method, launch=evidence.launch)
    totals = dict(zip(years, _totals(evidence, years), strict=True))
    found = pd.DataFrame() if fit is None else fit.estimates(totals, evidence.notes)
    if found.empty:
        raise ValueError("It needs indicators in the years of the last two censuses, and after them.")
    return Forecast(found)


def controlled(
    projector: Callable[[Evidence, Sequence[int]], Forecast], evidence: Evidence, years: Sequence[int]
) -> Forecast:
    """A projection that ignores the indicators, scaled to the national totals of the correlation methods."""
    population = projector(evidence, years).population.to_numpy()
    return evidence.frame(scaled(population, _totals(evidence, years)), years)


def _totals(evidence: Evidence, years: Sequence[int]) -> Vector:
    """The nation of the other methods: that of the cohorts if it follows them, and else grown at a constant rate."""
    path = evidence.cohort_path(max(years))
    return national.grown_path(evidence.totals, years) if path is None else path[list(years)].to_numpy(float)

"""`estimates`, `projections` and `aggregates`: every method, launched from the last census."""

from collections.abc import Mapping, Sequence

import pandas as pd

from jamiat.methods.forecast.result import Forecast
from jamiat.methods.shapes import stack
from jamiat.settings import Caveats
from jamiat.tables.declare import Table, step
from jamiat.tables.forecast import cautions
from jamiat.tables.forecast.aggregates import AGGREGATES, aggregates
from jamiat.tables.forecast.breaks import POPULATION
from jamiat.tables.forecast.catalogue import TASKS, as_rows
from jamiat.tables.forecast.columns import PROJECTION_INPUTS, forecast_columns
from jamiat.tables.forecast.estimators import estimable_years
from jamiat.tables.forecast.evidence import Basis, CountBasis, Evidence

_FROM_INDICATORS = ("population.population", "registry.value", "national_totals.population", "vital_figures.value")
_FROM_ESTIMATES = ("population.population", "national_totals.population", "estimates.population")

ESTIMATES = Table(
    "estimates",
    "The population in each year after the last census that has indicators, by every method, summing to the "
    "national total. Use method 'recommended'; `methods` describes them all.",
    forecast_columns(_FROM_INDICATORS, _FROM_INDICATORS),
    key=("method", "region", "year"),
    filled_by="indicators in registry/ for years after the last census",
)
PROJECTIONS = Table(
    "projections",
    "The population in every year from the last census to the horizon, by every method. Use method "
    "'recommended'; `methods` describes them all, with the caveats of their sources.",
    forecast_columns((*PROJECTION_INPUTS, "estimates.population"), (*_FROM_ESTIMATES, "estimates.upper")),
    key=("method", "region", "year"),
    filled_by="a horizon in dataset.toml that is not before the last census",
)


@step(ESTIMATES, group="estimates", needs=("population",))
def estimates(basis: CountBasis, registry: pd.DataFrame) -> pd.DataFrame:
    evidence = Evidence(**vars(basis), registry=registry)
    series = {name: values.columns for name, values in evidence.indicators.items()}
    basis.breaks.check(series | {POPULATION: evidence.census.columns}, evidence.census.index)
    if registry.empty:
        return ESTIMATES.empty()
    years = estimable_years(evidence)
    if not years:
        message = f"No indicator has figures for most regions after {evidence.launch}, so nothing is estimated."
        basis.notes.note("no_later_indicators", message)
        return ESTIMATES.empty()
    cautions.about_indicators(evidence)
    return _rows(_run("estimate", evidence.for_estimates(years[-1]), years))


@step(PROJECTIONS, AGGREGATES, group="projections", needs=("population",))
def projections(
    basis: Basis, estimates: pd.DataFrame, area_regions: pd.DataFrame, caveats: Caveats, horizon: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    evidence, found = Evidence(**vars(basis), estimates=estimates), {}
    if horizon < evidence.launch:
        message = f"The horizon, {horizon}, is before the last census, {evidence.launch}: nothing is projected."
        basis.notes.warn("past_horizon", f"{message} Set a later one in dataset.toml.")
    else:
        found = _run("projection", evidence, range(evidence.launch, horizon + 1))
        cautions.about_projections(evidence, found, caveats)
    return _rows(found), aggregates(evidence, found.get("recommended"), area_regions)


def _rows(found: Mapping[str, Forecast]) -> pd.DataFrame:
    return stack(as_rows(forecast, method=name) for name, forecast in found.items())


def _run(task: str, evidence: Evidence, years: Sequence[int]) -> dict[str, Forecast]:
    """The forecast of every method that the evidence allows, and a note of the rest."""
    found: dict[str, Forecast] = {}
    lacking: dict[str, list[str]] = {}
    for method in TASKS[task]:
        try:
            found[method.name] = method.run(evidence, years)
        except ValueError as error:
            lacking.setdefault(str(error), []).append(method.name)
    for reason, names in lacking.items():
        report = evidence.notes.warn if "recommended" in names else evidence.notes.note
        report("method_left_out", f"Left out of the {task}s: {', '.join(names)}. {reason}")
    if "recommended" in found and not found["recommended"].past_launches:
        evidence.notes.warn(
            "default_intervals",
            f"The 80% intervals of the recommended {task}s are the default ones: there is no earlier launch "
            "whose errors could set them. Earlier censuses would give some, with indicators for estimates.",
        )
    cautions.about_wild_methods(task, found, evidence.notes)
    return found

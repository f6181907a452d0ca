"""`estimates` and `projections`: every method, launched from the last census."""

from collections.abc import Mapping, Sequence

import pandas as pd

from jamiat.methods.forecast.indicators import outliers, relative_logs
from jamiat.methods.forecast.national import yearly_change
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.shapes import long, stack
from jamiat.notes import Notes
from jamiat.settings import Caveats
from jamiat.tables.correlation.fits import RatioCorrelation
from jamiat.tables.declare import Table, step
from jamiat.tables.forecast.catalogue import TASKS, as_rows
from jamiat.tables.forecast.columns import PROJECTION_INPUTS, forecast_columns
from jamiat.tables.forecast.estimators import estimable_years
from jamiat.tables.forecast.evidence import Basis, Evidence

_SUSPECT_GROWTH = 0.05
_SUSPECT_TURN = 0.01

_FROM_INDICATORS = ("population.population", "registry.value", "national_totals.population")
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


@step(ESTIMATES, group="estimates", needs=("population", "registry"))
def estimates(
    population: pd.DataFrame,
    registry: pd.DataFrame,
    national_totals: pd.DataFrame,
    settings: RatioCorrelation,
    notes: Notes,
) -> pd.DataFrame:
    evidence = Evidence(population, national_totals, notes, registry=registry, ratio_correlation=settings)
    years = estimable_years(evidence)
    if not years:
        message = f"No indicator has figures for most regions after {evidence.launch}, so nothing is estimated."
        notes.note("no_later_indicators", message)
        return ESTIMATES.empty()
    logs = {name: relative_logs(values) for name, values in evidence.indicators.items()}
    _report_outliers(evidence, logs)
    _report_unused(evidence, logs)
    return _run("estimate", evidence, years)


@step(PROJECTIONS, group="projections", needs=("population",))
def projections(basis: Basis, estimates: pd.DataFrame, caveats: Caveats, horizon: int) -> pd.DataFrame:
    evidence, notes = Evidence(**vars(basis), estimates=estimates), basis.notes
    if horizon < evidence.launch:
        message = f"The horizon, {horizon}, is before the last census, {evidence.launch}: nothing is projected."
        notes.warn("past_horizon", f"{message} Set a later one in dataset.toml.")
        return PROJECTIONS.empty()
    rows = _run("projection", evidence, range(evidence.launch, horizon + 1))
    names = set() if rows.empty else set(rows["method"].unique())
    if "recommended" in names:
        _report_thin_evidence(evidence)
        _report_national_totals(evidence)
    _report_migration_caveat(names, caveats, notes)
    return rows


def _run(task: str, evidence: Evidence, years: Sequence[int]) -> pd.DataFrame:
    """The rows of every method that the evidence allows, and a note of the rest."""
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
    return stack(as_rows(forecast, method=name) for name, forecast in found.items())


def _report_outliers(evidence: Evidence, indicators: Mapping[str, pd.DataFrame]) -> None:
    found = []
    for name, logs in indicators.items():
        values = evidence.indicators[name]
        rows = long(values[logs.columns].to_numpy(), logs.index, logs.columns.to_numpy().tolist(), "value")
        found.append(rows[outliers(logs.to_numpy()).ravel()].assign(indicator=name))
    if not (rows := stack(found)).empty:
        evidence.notes.warn(
            "indicator_outliers",
            f"{len(rows)} registry figures are over three times, or under a third of, those of the years "
            "around them. The recommended estimate passes over them, and the correlation methods do not.",
            rows.sort_values("value", ascending=False, kind="stable"),
        )


def _report_unused(evidence: Evidence, indicators: Mapping[str, pd.DataFrame]) -> None:
    if all(logs.loc[:, evidence.launch :].count(axis=1).max() < 2 for logs in indicators.values()):
        message = (
            f"No indicator has two different years of figures from {evidence.launch} on, so the recommended estimate "
            f"is only the trend of the censuses. Add the indicators of {evidence.launch} to registry/."
        )
        evidence.notes.warn("estimate_without_indicators", message)


def _report_thin_evidence(evidence: Evidence) -> None:
    if evidence.census.shape[1] == 1:
        nation = ", and the nation does not grow" if len(evidence.totals) == 1 else ""
        message = f"One census shows no trend, so the projected shares stay as they are{nation}."
        evidence.notes.warn("one_census", f"{message} Add an earlier census, or totals in national/.")
    elif (empty := (evidence.census.iloc[:, -3:] == 0).any(axis=1)).any():
        evidence.notes.note(
            "empty_regions",
            f"{empty.sum()} regions were empty at a recent census. A method that needs a growth rate from "
            "that census holds them at their last count, and the recommended one sees no trend in it.",
            pd.DataFrame({"region": empty.index[empty]}),
        )


def _report_national_totals(evidence: Evidence) -> None:
    """Warn where the given totals that set the national path seem to be of another area, unit or definition."""
    totals = evidence.totals
    yearly = yearly_change(totals)
    suspect = (yearly.abs() > _SUSPECT_GROWTH) | (yearly.diff().abs() > _SUSPECT_TURN)
    given = (totals.index > evidence.launch) | (evidence.census.shape[1] == 1 and totals.index == evidence.launch)
    for year in totals.index[suspect & given]:
        before = yearly.shift()[year]
        message = (
            f"The national totals imply a change of {yearly[year]:+.1%} a year up to {year}"
            f"{'' if pd.isna(before) else f', after {before:+.1%}'}. The estimates and the recommended projection "
            "follow them. Check that national/ counts persons, in just these regions, and as the census does."
        )
        evidence.notes.warn("national_total_leaps", message)


def _report_migration_caveat(names: set[str], caveats: Caveats, notes: Notes) -> None:
    resting = [m.name for m in TASKS["projection"] if m.name in names and "migration" in m.sources]
    if resting and (caveat := caveats.about("migration")):
        message = f"{caveat} These projections rest on it, and 'recommended' does not: {', '.join(resting)}."
        notes.warn("migration_caveat", message)

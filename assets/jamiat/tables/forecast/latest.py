"""`estimates`, `projections` and `aggregates`: every method, launched from the last census."""

from collections.abc import Mapping, Sequence

import pandas as pd

from jamiat.methods.errors import TooLittleData
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.shapes import stack
from jamiat.model.inputs import Inputs
from jamiat.notes import Notes
from jamiat.settings import Caveats
from jamiat.tables.correlation.fits import RatioCorrelation
from jamiat.tables.declare import Table, step
from jamiat.tables.forecast import cautions
from jamiat.tables.forecast.aggregates import AGGREGATES, aggregates
from jamiat.tables.forecast.catalogue import TASKS, as_rows
from jamiat.tables.forecast.columns import PROJECTION_INPUTS, forecast_columns
from jamiat.tables.forecast.evidence import Economy, Evidence
from jamiat.tables.steering.parents import Parents

_FROM_INDICATORS = (
    "population.population",
    "indicators.value",
    "national_totals.population",
    "vital_figures.value",
    "projection_stages.population",
)

ESTIMATES = Table(
    "estimates",
    "The population in each year after the last census that has indicators, by every method, summing to the "
    "national total. Use method 'recommended'; `methods` describes them all.",
    forecast_columns(_FROM_INDICATORS, _FROM_INDICATORS),
    key=("method", "region", "year"),
    filled_by="indicators in registry/, or the regions' births or deaths in vital/, for years after the last census",
)
PROJECTIONS = Table(
    "projections",
    "The population in every year from the last census to the horizon, by every method. Use method "
    "'recommended'; `methods` describes them all, with the caveats of their sources.",
    forecast_columns(
        (*PROJECTION_INPUTS, "indicators.value", "estimates.population", "projection_stages.population"),
        _FROM_INDICATORS,
    ),
    key=("method", "region", "year"),
    filled_by="a horizon in dataset.toml that is not before the last census",
)


@step(ESTIMATES, group="estimates", needs=("population", "indicators"))
def estimates(
    inputs: Inputs, projection_stages: pd.DataFrame, settings: RatioCorrelation, notes: Notes
) -> pd.DataFrame:
    # Unless they are steered, the estimates are the same to the last digit under any horizon.
    is_steered = not projection_stages["stage"].isin(["cohorts", "trend"]).all()
    stages = projection_stages if is_steered else projection_stages[:0]
    evidence = Evidence(**vars(inputs), notes=notes, ratio_correlation=settings, projection_stages=stages)
    if not evidence.estimable_years:
        message = f"No indicator has figures for most regions after {evidence.launch}, so nothing is estimated."
        notes.note("no_later_indicators", message)
        return ESTIMATES.empty()
    cautions.about_indicators(evidence)
    return _rows(_run("estimate", evidence, evidence.estimable_years))


@step(PROJECTIONS, AGGREGATES, group="projections", needs=("population",))
def projections(
    inputs: Inputs,
    economy: Economy,
    estimates: pd.DataFrame,
    projection_stages: pd.DataFrame,
    parents: Parents,
    caveats: Caveats,
    horizon: int,
    notes: Notes,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    evidence, found = (
        Evidence(
            **vars(inputs),
            notes=notes,
            economy=economy,
            parents=parents,
            estimates=estimates,
            projection_stages=projection_stages,
        ),
        {},
    )
    if horizon < evidence.launch:
        message = f"The horizon, {horizon}, is before the last census, {evidence.launch}: nothing is projected."
        notes.warn("past_horizon", f"{message} Set a later one in dataset.toml.")
    else:
        found = _run("projection", evidence, range(evidence.launch, horizon + 1))
        cautions.about_projections(evidence, found, caveats)
    areas = aggregates(evidence, found.get("recommended"), parents.area_regions).set_index(["area", "year"])
    # A region has one range, which is that of its own run.
    areas.update(
        parents.parent_figures.query("year > @evidence.launch").set_index(["area", "year"])[["lower", "upper"]]
    )
    return _rows(found), areas.reset_index()


def _rows(found: Mapping[str, Forecast]) -> pd.DataFrame:
    return stack(as_rows(forecast, method=name) for name, forecast in found.items())


def _run(task: str, evidence: Evidence, years: Sequence[int]) -> dict[str, Forecast]:
    """The forecast of every method that the evidence allows, and a note of the rest."""
    found: dict[str, Forecast] = {}
    lacking: dict[str, list[str]] = {}
    for method in TASKS[task]:
        try:
            found[method.name] = method.run(evidence, years)
        except TooLittleData as error:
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

"""`hindcasts` and `accuracy`: every method, launched from each census and scored on the later ones."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from jamiat.methods.errors import TooLittleData
from jamiat.methods.forecast.scoring import score
from jamiat.methods.shapes import stack
from jamiat.model.inputs import Inputs
from jamiat.notes import Notes
from jamiat.tables.columns import METHOD, YEAR
from jamiat.tables.correlation.fits import RatioCorrelation
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.forecast.catalogue import TASKS, as_rows, hindcast_name
from jamiat.tables.forecast.columns import LAUNCH_YEAR, PROJECTION_INPUTS, TASK, forecast_columns
from jamiat.tables.forecast.evidence import Economy, Evidence
from jamiat.tables.steering.parents import Parents

# Yearly counts from a population register would otherwise give millions of rows.
_MAX_CENSUSES = 16

_FROM_INDICATORS = ("population.population", "national_totals.population", "indicators.value")
_ERROR = ("hindcasts.population", "population.population")

HINDCASTS = Table(
    "hindcasts",
    "What each method would have said of each later census, at each earlier one. A projection uses nothing "
    "dated after its launch; an estimate also uses indicators up to its year, and earlier national totals. An "
    "estimate that shares its name with a projection ends in _estimate here.",
    (
        *forecast_columns((*PROJECTION_INPUTS, "indicators.value"), _FROM_INDICATORS),
        LAUNCH_YEAR.of("population.year"),
        TASK.of("population.year"),
    ),
    key=("method", "launch_year", "year", "region"),
    filled_by="two censuses or more in census/",
)
ACCURACY = Table(
    "accuracy",
    "The errors of the hindcasts against the census. Compare methods on the same launches and years only.",
    (
        TASK.of("hindcasts.task"),
        METHOD.of("hindcasts.method"),
        LAUNCH_YEAR.of("hindcasts.launch_year"),
        YEAR.of("hindcasts.year"),
        Column("mape", "DOUBLE", "Mean absolute error of the regions' populations.", "per cent").of(*_ERROR),
        Column(
            "share_mape",
            "DOUBLE",
            "Mean absolute error of their shares of the nation; null if the method leaves nobody.",
            "per cent",
            nullable=True,
        ).of(*_ERROR),
        Column(
            "coverage",
            "DOUBLE",
            "Regions whose count lies in the 80% interval; null for a method without one.",
            "per cent",
            nullable=True,
        ).of("hindcasts.lower", "hindcasts.upper", "population.population"),
        Column("bias", "DOUBLE", "Mean signed error: above zero is too high.", "per cent").of(*_ERROR),
        Column("regions", "INTEGER", "Regions scored: those where anyone was counted.").of(*_ERROR),
    ),
    key=("task", "method", "launch_year", "year"),
    filled_by="two censuses or more in census/",
)


@step(HINDCASTS, ACCURACY, group="projections", needs=("population",))
def hindcasts(
    inputs: Inputs, economy: Economy, parents: Parents, settings: RatioCorrelation, notes: Notes
) -> tuple[pd.DataFrame, ...]:
    evidence = Evidence(**vars(inputs), ratio_correlation=settings, economy=economy, parents=parents)
    censuses = _spread_out(evidence.census.columns.to_numpy().tolist(), notes)
    rows = stack(frame for launch in censuses[:-1] for frame in _launched(evidence, launch, censuses))
    if rows.empty:
        return HINDCASTS.empty(), ACCURACY.empty()
    actual = inputs.population[["region", "year", "population"]].rename(columns={"population": "actual"})
    errors = score(rows.merge(actual, on=["region", "year"]), list(ACCURACY.key))
    return rows.assign(method=rows["name"]), errors


def _launched(evidence: Evidence, launch: int, censuses: Sequence[int]) -> Iterator[pd.DataFrame]:
    later = [year for year in censuses if year > launch]
    yield from _rows("projection", evidence.at(launch), later)
    for year in sorted(set(later) & set(evidence.indicated_years)):
        yield from _rows("estimate", evidence.at(launch, estimating=year), [year])


def _rows(task: str, known: Evidence, years: Sequence[int]) -> Iterator[pd.DataFrame]:
    """A method that lacks something at an early launch just has no rows for it."""
    for method in TASKS[task]:
        with suppress(TooLittleData):
            forecast, name = method.run(known, years), hindcast_name(task, method.name)
            yield as_rows(forecast, task=task, method=method.name, launch_year=known.launch, name=name)


def _spread_out(censuses: list[int], notes: Notes) -> list[int]:
    if len(censuses) <= _MAX_CENSUSES:
        return censuses
    chosen = [censuses[i] for i in np.linspace(0, len(censuses) - 1, _MAX_CENSUSES).round().astype(int)]
    message = f"Of {len(censuses)} censuses, hindcasts start and end at these: {', '.join(map(str, chosen))}."
    notes.note("hindcasts_thinned", message)
    return chosen

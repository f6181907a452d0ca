"""The gravity models' coefficients, measures of fit and residuals."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from jamiat.faults import InputError
from jamiat.methods.gravity import GravityFit
from jamiat.methods.shapes import stack
from jamiat.notes import Notes
from jamiat.settings import Groups
from jamiat.tables import columns
from jamiat.tables.declare import Column, Table, Type, step
from jamiat.tables.gravity.models import Covariates, Gravity, LeftOutError, Model, fit_model, unknown_pairs
from jamiat.tables.migration.chains import Period, periods

_MOST_ZEROS = 10_000
_FILLED_BY = "a table in migration/, and distances or the regions' lat and lon"
_FITTED_FROM = (
    "migration.migrants",
    "clean_unknown_migration.origin",
    "clean_unknown_migration.destination",
    "distances.km",
    "regions.lat",
    "regions.lon",
    "population.population",
    "expenditure.per_head",
    "clean_pair_covariates.value",
    "clean_region_covariates.value",
)
_MODEL = Column("model", "VARCHAR", "Name of the model.").of("migration.migrants")
_SPAN = (columns.START_YEAR.of("migration.start_year"), columns.END_YEAR.of("migration.end_year"))
_KEY = ("model", "start_year", "end_year")


def _measure(name: str, meaning: str, kind: Type = "DOUBLE", unit: str | None = None) -> Column:
    return Column(name, kind, meaning, unit).of(*_FITTED_FROM)


COEFFICIENTS = Table(
    "gravity_coefficients",
    "Coefficients of the models of migration between regions. A pooled model spans all its periods.",
    (
        _MODEL.of("migration.migrants", "three_regime_coefficients.model"),
        *_SPAN,
        columns.TERM.of("migration.migrants", "three_regime_coefficients.term"),
        columns.ESTIMATE.of(*_FITTED_FROM, "three_regime_coefficients.estimate"),
        columns.STD_ERROR.of(*_FITTED_FROM, "three_regime_coefficients.std_error"),
    ),
    key=(*_KEY, "term"),
    filled_by=_FILLED_BY,
)
FITS = Table(
    "gravity_fits",
    "How each Poisson gravity model is specified, and how well it fits.",
    (
        _MODEL,
        *_SPAN,
        _measure("constrained", "The totals that it matches: none, origin, destination, doubly.", "VARCHAR"),
        _measure("decay", "How flows fall with distance: power or exponential.", "VARCHAR"),
        _measure("errors", "The kind of standard error.", "VARCHAR"),
        _measure("pairs", "Pairs of regions fitted, those without migrants included.", "BIGINT"),
        _measure("parameters", "Coefficients and free effects.", "INTEGER"),
        _measure("log_likelihood", "The Poisson log-likelihood."),
        _measure("deviance", "Twice the log-likelihood lost against a perfect fit."),
        _measure("aic", "Akaike's criterion: lower is better, among models of the same pairs."),
        _measure("pseudo_r2", "McFadden's: 1 - log-likelihood / that of a constant."),
        _measure("srmse", "Root mean square error over the mean flow."),
        _measure("common_part", "Share of migrants whom the model puts in the right pair.", unit="fraction"),
    ),
    key=_KEY,
    filled_by=_FILLED_BY,
)
FLOWS = Table(
    "gravity_flows",
    "Observed and fitted flows of each Poisson model and period: every pair with migrants, and the "
    f"{_MOST_ZEROS:,} without any where the model expects the most.",
    (
        _MODEL,
        *_SPAN,
        columns.ORIGIN.of("migration.origin"),
        columns.DESTINATION.of("migration.destination"),
        columns.MIGRANTS.of("migration.migrants"),
        _measure("fitted", "Migrants that the model expects.", unit="persons"),
        _measure("residual", "Migrants less fitted.", unit="persons"),
        _measure("deviance_residual", "The signed root of the pair's part in the deviance."),
    ),
    key=(*_KEY, "origin", "destination"),
    filled_by=_FILLED_BY,
)


@step(COEFFICIENTS, FITS, FLOWS, group="migration")
def gravity_coefficients(
    migration: pd.DataFrame,
    population: pd.DataFrame,
    regions: pd.DataFrame,
    distances: pd.DataFrame,
    expenditure: pd.DataFrame,
    clean_region_covariates: pd.DataFrame,
    clean_pair_covariates: pd.DataFrame,
    clean_migration: pd.DataFrame,
    clean_unknown_migration: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    three_regime_coefficients: pd.DataFrame,
    settings: Gravity,
    groups: Groups,
    notes: Notes,
) -> tuple[pd.DataFrame, ...]:
    unknown = unknown_pairs(clean_unknown_migration, clean_migration, boundary_crosswalk)
    own = clean_region_covariates, clean_pair_covariates, unknown
    covariates = Covariates(population, regions, distances, expenditure, groups, *own)
    named = settings.models.items()
    if faults := [f for name, model in named for f in covariates.faults(f"gravity.models.{name}", model)]:
        raise InputError(*faults)
    observed = periods(population, migration)
    results = [(three_regime_coefficients, FITS.empty(), FLOWS.empty())]
    for name, given in {"poisson_doubly": Model(), **settings.models}.items():
        model = given.model_copy(update={"errors": given.errors or settings.errors})
        for together in [observed] if model.pooled and observed else [[period] for period in observed]:
            title = "{model}, {start_year}-{end_year}".format(**_key(name, together))
            try:
                rows = _rows(name, model, together, fit_model(title, model, together, covariates, notes))
                results.append(rows)
            except LeftOutError as reason:
                notes.warn("gravity_left_out", f"{title} is left out: {reason}.")
    return tuple(stack(frames) for frames in zip(*results, strict=True))


def _key(name: str, together: list[Period]) -> dict[str, str | int]:
    start, end = min(period.start_year for period in together), max(period.end_year for period in together)
    return {"model": name, "start_year": start, "end_year": end}


def _rows(
    name: str, model: Model, together: list[Period], fit: GravityFit
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    key, codes = _key(name, together), np.array(together[0].codes, dtype=object)
    terms = {"term": fit.coefficients.index, "estimate": fit.coefficients, "std_error": fit.std_errors}
    specification = {"constrained": model.constraint, "decay": model.decay, "errors": model.errors}
    flows = []
    for number, period in enumerate(together):
        pairs = fit.residuals(number, _MOST_ZEROS)
        ends = {end: codes[pairs[end]] for end in ("origin", "destination")}
        flows.append(pairs.assign(**ends, **_key(name, [period])))
    return (pd.DataFrame(key | terms), pd.DataFrame([key | specification | asdict(fit.statistics)]), stack(flows))

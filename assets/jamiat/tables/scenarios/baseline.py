"""What every scenario starts from: the last census, the recommended projection, the assumptions and the responses."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from jamiat.faults import Fault, InputError, did_you_mean
from jamiat.files import SETTINGS_FILE
from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.scenarios import Assumptions, Country, Course
from jamiat.methods.shapes import by_year
from jamiat.notes import Notes
from jamiat.settings import Groups, section
from jamiat.tables.gravity.models import Covariates, LeftOutError, Model, fit_model
from jamiat.tables.migration.chains import Period, natural_rates, trend_chain
from jamiat.tables.scenarios.files import BASELINE

_SPREAD = 0.25
_EIGHTY_PER_CENT = 1.2815515655446004  # Standard errors on each side of a normal 80% interval.
_RESPONSES = {
    "income_gap": "Per cent more migrants when the destination's income gains one per cent on the origin's.",
    "log_distance": "Per cent more migrants from one per cent more distance.",
}


@section("scenarios")
class Scenarios(Assumptions):
    """`[scenarios]`: the assumptions, the groups in the gravity fit, and responses to use in place of its."""

    groups: tuple[str, ...] | None = None
    responses: dict[str, Annotated[float, Field(ge=-10, le=10)]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Parameter:
    """An assumption or a response, with the values at which its influence is tried."""

    assumption: str
    value: float
    low: float
    high: float
    source: str
    meaning: str


def check_settings(settings: Scenarios, groups: Groups) -> None:
    """Refuse groups and responses that do not exist."""
    asked = (("groups", settings.groups or (), groups.root), ("responses", settings.responses, _meanings(groups)))
    faults = [
        Fault(
            f'scenarios.{key} names "{name}", which is unknown.',
            f"{did_you_mean(name, known)}It can name: {', '.join(known) or 'the groups under [groups]'}.",
            SETTINGS_FILE,
        )
        for key, names, known in asked
        for name in names
        if name not in known
    ]
    if faults:
        raise InputError(*faults)


def country_at_launch(period: Period, known: Covariates, residence: pd.DataFrame, notes: Notes) -> Country:
    """The last census, with the natural growth and the yearly chances of moving of the Markov trend."""
    from scipy.sparse import coo_array

    launch = period.launch
    # The chain's warnings are given beside the transition matrix and the projections.
    trend = trend_chain(period, Notes())
    yearly = coo_array(trend.root.matrix)
    origins, destinations = (end.astype(np.intp) for end in yearly.coords)
    moves = (origins != destinations) & (yearly.data > 0)
    if known.incomes.empty:
        income = past_income = np.ones(len(period.codes))
        notes.note("scenario_income", "No year has every region's expenditure, so incomes start equal.")
    else:
        income, past_income = known.income(launch), known.income(period.start_year)
        if (nearest := np.clip(launch, known.incomes.columns[0], known.incomes.columns[-1])) != launch:
            notes.note("scenario_income", f"Scenarios start in {launch} from the income gaps of {nearest}.")
    urban_share = _urban_share(residence, period.codes)
    if unknown := np.isnan(urban_share).sum():
        message = f"urban_share is assumed where no census gives it: in {unknown} of the regions."
        notes.note("scenario_urban_share", message)
    return Country(
        period.population(launch),
        urban_share,
        natural_rates(period.censuses, trend, Notes()),
        income,
        past_income,
        origins[moves],
        destinations[moves],
        yearly.data[moves],
    )


def on_course(country: Country, totals: pd.DataFrame, components: pd.DataFrame, residence: pd.DataFrame) -> Country:
    """The country, with the recommended `totals` (regions by years from the launch) as its baseline's course.

    Natural growth is that of `components`. Without them, the regions keep their differences in it, and together
    they grow as the nation does.
    """

    def by_year_and_region(rows: pd.DataFrame, value: str) -> Matrix:
        return by_year(rows, value).reindex(index=totals.index, columns=totals.columns[1:]).to_numpy(float).T

    people = totals.to_numpy().T
    before, after = people[:-1], people[1:]
    grown = before * (1 + country.natural_growth)
    natural = (1 + country.natural_growth) * (after.sum(axis=1) / grown.sum(axis=1))[:, None] - 1
    events = components[components["scenario"] == BASELINE]
    increase = by_year_and_region(events.assign(increase=events["births"] - events["deaths"]), "increase")
    natural = np.where(np.isnan(increase) | (before == 0), natural, increase / np.where(before > 0, before, 1))
    urban = by_year_and_region(residence[residence["residence"] == "urban"], "population")
    course = Course(after, urban / np.where(after > 0, after, np.nan), np.maximum(natural, -0.99))
    return replace(country, course=course)


def assumptions(settings: Scenarios) -> Iterator[Parameter]:
    """Each assumption, a quarter lower and a quarter higher as far as its limits allow."""
    for name, schema in Assumptions.model_json_schema()["properties"].items():
        value = getattr(settings, name)
        low, high = np.clip([value * (1 - _SPREAD), value * (1 + _SPREAD)], schema["minimum"], schema["maximum"])
        source = SETTINGS_FILE if name in settings.model_fields_set else "default"
        yield Parameter(name, value, low, high, source, schema["description"])


def responses(period: Period, known: Covariates, settings: Scenarios, notes: Notes) -> Iterator[Parameter]:
    """The coefficients of an unconstrained fit, in which a region's total flows can respond too."""
    groups = known.groups.root if settings.groups is None else settings.groups
    traits = ("population", *(group for group in groups if known.groups.root[group]))
    pair = () if known.incomes.empty else ("income",)
    model = Model(constraint="none", origin=traits, destination=traits, pair=pair, errors="two_way")
    title = "The scenarios' gravity model"
    if faults := known.faults(title, model):
        raise InputError(*faults)
    try:
        fit = fit_model(title, model, [period], known, notes)
        if fit.statistics.pairs <= fit.statistics.parameters:
            raise LeftOutError("it has as many terms as pairs, so it would fit any flows")
        estimates, errors = fit.coefficients, fit.std_errors
    except LeftOutError as reason:
        notes.warn("gravity_left_out", f"{title} is left out: {reason}.")
        estimates = errors = pd.Series(dtype=float)
    for name, meaning in _meanings(known.groups).items():
        if name in settings.responses:
            value, margin, source = settings.responses[name], np.nan, SETTINGS_FILE
        elif name in estimates:
            value, margin, source = estimates[name], _EIGHTY_PER_CENT * errors[name], "fitted"
        else:
            continue
        margin = _SPREAD * abs(value) if np.isnan(margin) else margin
        yield Parameter(name, value, value - margin, value + margin, source, meaning)


def _meanings(groups: Groups) -> dict[str, str]:
    return _RESPONSES | {
        f"{side}_{group}": f"Change in the log of a flow when its {side} is in the group {group}."
        for group in groups.root
        for side in ("origin", "destination")
    }


def _urban_share(residence: pd.DataFrame, codes: list[str]) -> Vector:
    """From each region's latest census that gives both sectors. NaN if none does."""
    sectors = residence.pivot(index=["region", "year"], columns="residence", values="population")
    sectors = sectors.reindex(columns=["urban", "rural"])
    share = sectors["urban"] / (sectors["urban"] + sectors["rural"])
    return share.groupby("region").last().reindex(codes).to_numpy(float)

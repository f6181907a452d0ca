"""The scenarios that the cohorts can run, as shifts in their assumptions."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from jamiat.faults import Fault, InputError, did_you_mean
from jamiat.files import SETTINGS_FILE
from jamiat.geography.messages import listed
from jamiat.model.inputs import Inputs
from jamiat.model.scenarios import Shift
from jamiat.notes import Notes
from jamiat.tables.scenarios.changes import Dwellings, NoMigration
from jamiat.tables.scenarios.files import BASELINE, Scenario

_NO_END = 9999


def runnable(
    scenarios: Sequence[Scenario], inputs: Inputs, horizon: int, with_households: Callable[[], pd.Index], notes: Notes
) -> dict[str, list[Shift]]:
    """By name, the shifts of each scenario that can be run. `with_households` gives the regions that have any."""
    found = {}
    for scenario in scenarios:
        named = {code for rate in scenario.rates for code in rate.regions or ()}
        built = {
            code for rate in scenario.rates if isinstance(rate, Dwellings) for code in rate.regions or inputs.regions
        }
        if absent := named - set(inputs.regions):
            reason = f"it names regions that are not on these boundaries: {listed(absent)}"
            notes.warn("scenario_left_out", f"{scenario.file} is left out: {reason}.")
        elif built and (uncounted := built - set(with_households())):
            problem = f"it has dwellings in {listed(uncounted)}, whose households are not known."
            raise InputError(Fault(problem, "Add their households, or their heads by age, to census/.", scenario.file))
        else:
            found[scenario.name] = list(_shifts(scenario, inputs, horizon, notes))
    return found


def published(chosen: str | None, names: Sequence[str]) -> str | None:
    """The scenario that `[cohorts] baseline` has `chosen`, which must be one of those that are run."""
    if chosen in (None, BASELINE) or chosen in names:
        return chosen if chosen in names else None
    cure = f"{did_you_mean(str(chosen), names)}Name a demographic scenario in scenarios/, without .toml. "
    cure += f"Those that run are: {', '.join(names)}." if names else "None runs here: each needs a census by age."
    raise InputError(Fault(f'[cohorts] has baseline = "{chosen}".', cure, SETTINGS_FILE))


def _shifts(scenario: Scenario, inputs: Inputs, horizon: int, notes: Notes) -> Iterator[Shift]:
    first = inputs.launch + 1
    for rate in scenario.rates:
        if not (first <= rate.from_year <= horizon or isinstance(rate, NoMigration)):
            message = f"a change starts in {rate.from_year}, but only the years {first}-{horizon} are projected"
            notes.warn("scenario_years", f"{scenario.file}: {message}. It has no effect outside them.")
        where = None if rate.regions is None else inputs.regions.isin(rate.regions)
        years = rate.from_year, rate.reached_in or rate.from_year, rate.to_year or _NO_END
        value = None if rate.value is None else rate.value * rate.factor
        yield Shift(rate.quantity, where, *years, value, (rate.change or 0) * rate.factor, not_before=first)

"""Runs the scenarios beside the baseline, and again with each assumption lower and higher."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Vector
from jamiat.methods.scenarios import Assumptions, Country, Path, Policy, simulate
from jamiat.methods.shapes import long
from jamiat.notes import Notes
from jamiat.tables.gravity.models import Covariates, LeftOutError
from jamiat.tables.scenarios.baseline import Parameter
from jamiat.tables.scenarios.files import Scenario

_MEASURES = ("population", "urban_population", "net_migration", "income", "unemployment")
_USUAL_SIGNS = {"income_gap": 1, "log_distance": -1}


@dataclass(frozen=True)
class Runs:
    """Simulations of one country, from the census of `launch` to `horizon`."""

    country: Country
    known: Covariates
    parameters: tuple[Parameter, ...]
    launch: int
    horizon: int

    @property
    def values(self) -> dict[str, float]:
        """Every assumption and response, by name."""
        return {parameter.assumption: parameter.value for parameter in self.parameters}

    def policy(self, scenario: Scenario, notes: Notes) -> Policy:
        """A scenario's changes as arrays. Where two set the same figure, the one that starts later holds."""
        policy, codes, first = self._baseline(), self.known.codes, self.launch + 1
        needed = dict.fromkeys(name for change in scenario.levers for name in change.responses())
        if missing := [name for name in needed if name not in self.values]:
            raise LeftOutError(
                f"the data give no fit for {' or '.join(missing)}. "
                "Assume a value under [scenarios.responses] in dataset.toml"
            )
        for change in scenario.levers:
            self.known.require_known(change.regions or (), "it")
            last = self.horizon if change.to_year is None else change.to_year
            if not first <= change.from_year <= self.horizon:
                notes.warn(
                    "scenario_years",
                    f"{scenario.file}: a change starts in {change.from_year}, but only the years "
                    f"{first}-{self.horizon} are simulated. It has no effect outside them.",
                )
            years = slice(max(change.from_year - first, 0), max(last - self.launch, 0))
            change.enter(policy, years, np.isin(codes, change.regions or codes), self.country, self.known)
        if not policy.is_possible(self.country):
            raise LeftOutError("its changes add up to a fall of 100% or more in a year")
        for response in (parameter for parameter in self.parameters if parameter.assumption in needed):
            unusual = response.value * _USUAL_SIGNS.get(response.assumption, 0) < 0
            if unusual or response.low < 0 < response.high:
                notes.warn(
                    "scenario_response_sign",
                    f"{scenario.file} rests on {response.assumption}, {response.value:.3f}, which "
                    f"{'has the opposite of the usual sign' if unusual else 'could be of either sign'}. "
                    "Consider assuming a value under [scenarios.responses] in dataset.toml.",
                )
        return policy

    def compare(self, policies: Mapping[str, Policy]) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        """Each scenario's paths and flows, beside the baseline's."""
        codes, years = np.array(self.known.codes, dtype=object), range(self.launch, self.horizon + 1)
        pairs = {"origin": codes[self.country.origins], "destination": codes[self.country.destinations]}
        baseline = self._run(self._baseline())
        for name, policy in policies.items():
            path = self._run(policy, baseline)
            paths = long(path.population, codes, years, "population").assign(scenario=name)
            for measure in _MEASURES:
                paths = paths.assign(**_beside(measure, path, baseline))
            yield paths, pd.DataFrame({"scenario": name, **pairs, **_beside("migrants", path, baseline)})

    def sensitivity(self, policies: Mapping[str, Policy]) -> Iterator[pd.DataFrame]:
        """Each scenario's effect on the population at the horizon, with one parameter changed at a time."""
        central = self._effects(policies)
        for parameter in self.parameters:
            low, high = (
                self._effects(policies, **{parameter.assumption: value}) for value in (parameter.low, parameter.high)
            )
            for name in policies:
                key = {"scenario": name, "assumption": parameter.assumption, "region": self.known.codes}
                effects = {"population_difference": central[name], "at_low": low[name], "at_high": high[name]}
                yield pd.DataFrame({**key, "year": self.horizon, **effects})

    def _effects(self, policies: Mapping[str, Policy], **changed: float) -> dict[str, Vector]:
        baseline = self._run(self._baseline(), None, **changed)
        paths = {name: self._run(policy, baseline, **changed) for name, policy in policies.items()}
        return {name: path.population[:, -1] - baseline.population[:, -1] for name, path in paths.items()}

    def _baseline(self) -> Policy:
        return Policy.none(self.country, self.horizon - self.launch)

    def _run(self, policy: Policy, baseline: Path | None = None, **changed: float) -> Path:
        values = {"income_gap": 0.0} | self.values | changed
        assumed = Assumptions(**{name: values.pop(name) for name in Assumptions.model_fields})
        return simulate(self.country, values, assumed, policy, baseline)


def _beside(measure: str, path: Path, baseline: Path) -> dict[str, Vector]:
    changed, unchanged = getattr(path, measure).ravel(), getattr(baseline, measure).ravel()
    return {measure: changed, f"baseline_{measure}": unchanged, f"{measure}_difference": changed - unchanged}

"""What the demographer says, laid over the model's own assumptions: edited figures, and then controls.

Both come after the scenario that is chosen as the baseline, and so overrule it. Other scenarios vary the steered
projection. None of this enters a hindcast.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jamiat.methods.arrays import Matrix
from jamiat.methods.cohort.hazards import both_sexes
from jamiat.methods.series import first_of
from jamiat.model.cohorts import Assumptions
from jamiat.model.controls import Limits, controlled
from jamiat.model.outcome import resolved
from jamiat.model.paths import Basis, Trajectory

_EVENTS = {"total_fertility": "births", "life_expectancy_female": "deaths", "life_expectancy_male": "deaths"}


@dataclass(frozen=True, eq=False)
class Steering:
    """`edits` are places by years with NaN for a gap, under the name of a path, or `life_expectancy` for both sexes."""

    edits: Mapping[str, Matrix]
    limits: Mapping[str, Limits]
    observed_to: int

    def stages(self, own: Assumptions) -> dict[str, Assumptions]:
        """The resolved assumptions after any `edits`, and then after each of the `limits`, by its name."""
        found = {}
        if self.edits:
            own = found["edits"] = edited(own, self.edits)
        for name, limits in self.limits.items():
            own = found[name] = controlled(own, limits, self.observed_to)
        return found


def edited(own: Assumptions, edits: Mapping[str, Matrix]) -> Assumptions:
    """With these figures in place of its own. The nation follows an edited region, and the regions an edited nation."""
    edits, sexes = dict(edits), ("life_expectancy_female", "life_expectancy_male")
    if (both := edits.pop("life_expectancy", None)) is not None:
        lives = [getattr(own, name).values for name in sexes]
        added = both - both_sexes(np.stack(lives, axis=-1))
        edits |= {
            name: first_of(edits.get(name, now * np.nan), now + added) for name, now in zip(sexes, lives, strict=True)
        }
    paths: dict[str, Any] = {}
    for name, figures in edits.items():
        is_edited, now = ~np.isnan(figures), getattr(own, name)
        is_moved = is_edited | is_edited[-1]
        is_moved[-1] = is_edited.any(axis=0)
        basis = np.where(is_moved & (now.basis < Basis.SCENARIO), Basis.NATION, now.basis)
        basis[-1, is_moved[-1]] = Basis.REGIONS
        paths[name] = Trajectory.of(figures, Basis.EDITED).over(Trajectory(now.values, basis))
        if events := _EVENTS.get(name):
            paths[events] = paths.get(events, getattr(own, events)).without(is_moved)
    return resolved(replace(own, **paths))

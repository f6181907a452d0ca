"""Housing-led projection: the net migration that fills so many new dwellings."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.engine import totals_of
from jamiat.model.cohorts import Assumptions, in_households, year_of
from jamiat.model.paths import Basis, Trajectory

Households = Callable[[int, Matrix], Vector]
"""Each region's households in a year, from the pyramid of those who live in them. NaN where they are not known."""

_ROUNDS = 12
_HEADS_PER_MIGRANT = 0.4


def housed(
    own: Assumptions, regions: Mask, is_led: Mask, added: Callable[[Vector], Vector], households: Households
) -> Assumptions:
    """The resolved assumptions, in which the households of `regions` grow by more in the years that are led.

    `added` gives the growth to add in each year, from the growth that they now have. The regions share the further
    migrants by their people, and the other regions keep theirs.
    """

    def counted(year: int, others: Matrix) -> float:
        return float(households(year, others)[regions].sum())

    since = own.years[int(is_led.argmax())] - 1
    now = [counted(*each) for each in in_households(own, since)]
    now = [now[0]] * (len(own.years) + 1 - len(now)) + now
    growth = np.diff(now) + added(np.diff(now))
    net = Trajectory(*map(np.copy, own.net_migration))
    net.values[-1, is_led], net.basis[-1, is_led] = np.nan, Basis.REGIONS
    net.basis[np.ix_(np.append(regions, False), is_led)] = Basis.DWELLINGS
    own, people, before = replace(own, net_migration=net), own.jump_off, now[0]
    for column in range(len(own.years)):
        year, shares = year_of(own, people, column), (totals_of(people) + 1e-9) * regions
        found, slope = counted(max(year.year, since), year.others), _HEADS_PER_MIGRANT
        for _ in range(_ROUNDS * is_led[column]):
            if abs(migrants := (before + growth[column] - found) / slope) < 1e-4:
                break
            net.values[:-1, column] += migrants * shares / shares.sum()
            year, last = year_of(own, people, column), found
            found = counted(year.year, year.others)
            slope = max((found - last) / migrants, _HEADS_PER_MIGRANT / 4)
        people, before = year.step.people, found
    return own

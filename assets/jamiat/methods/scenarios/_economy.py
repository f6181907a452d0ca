"""The economy within each region: the links that Bidabad and others drew, in the simplest equations.

Arrays have two rows, the towns and the countryside, and a column for each region. Money is real, in units of
the nation's income per head at the launch, and is net of the growth of productivity.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from jamiat.methods.arrays import Matrix, Vector


class Assumptions(BaseModel):
    """What the simulation takes for granted. The defaults are round figures, not estimates."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    productivity_growth: float = Field(
        default=0.01, ge=0, le=0.2, description="Yearly growth of real output per worker, everywhere."
    )
    government_spending: float = Field(
        default=0.15, ge=0, le=1, description="Government spending in the baseline, as a share of output."
    )
    public_investment: float = Field(
        default=0.4, ge=0, le=1, description="Share of government spending that adds to capacity."
    )
    reinvestment: float = Field(
        default=0.2, ge=0.01, le=1, description="Share of income that is invested where it is received."
    )
    depreciation: float = Field(
        default=0.05, ge=0.01, le=0.5, description="Share of capacity that wears out each year."
    )
    capacity_elasticity: float = Field(
        default=0.35, ge=0, le=0.9, description="Per cent more output from one per cent more capacity."
    )
    jobs_elasticity: float = Field(
        default=1.0,
        ge=0,
        le=5,
        description="Per cent better odds of having a job from one per cent more capacity per head.",
    )
    unemployment: float = Field(
        default=0.1, ge=0, le=0.9, description="Share of the labour force without work at the launch."
    )
    rural_transfer: float = Field(
        default=0.1, ge=0, le=0.9, description="Share of rural output that passes to the region's towns."
    )
    urban_output_ratio: float = Field(
        default=1.5, ge=0.1, le=10, description="Urban over rural output per head at the launch."
    )
    rural_exit: float = Field(
        default=0.01,
        ge=0,
        le=0.5,
        description="Share of rural people who move to the region's towns in a year, at the launch's gap.",
    )
    urban_share: float = Field(
        default=0.6, ge=0, le=1, description="Share of people in towns, where no census gives it."
    )


@dataclass(frozen=True)
class Accounts:
    """One year's figures for both sectors of every region."""

    income: Matrix
    employment: Matrix
    investment: Matrix


class Economy:
    """Starts from `people` and each region's `income` per head, with capacity on its steady path.

    That is the capacity which the launch's investment would keep up for a population growing at `growth`.
    """

    def __init__(self, people: Matrix, income: Vector, growth: float, assumed: Assumptions) -> None:
        self._assumed = assumed
        self._transfer = assumed.rural_transfer * (people[0] > 0)
        weights = people * [[assumed.urban_output_ratio], [1]]
        mean_output = income / (1 + assumed.government_spending)
        output = weights * ratio(mean_output * people.sum(axis=0), weights.sum(axis=0))
        self.launch = self._accounts(output, np.full(people.shape, 1 - assumed.unemployment), 0)
        upkeep = (1 + assumed.productivity_growth) * (1 + max(growth, 0)) - 1 + assumed.depreciation
        self._capacity = self.launch.investment / upkeep
        self._investment = self.launch.investment
        self._launch_output = ratio(output, people)
        self._launch_capacity = ratio(self._capacity, people)

    def advance(self, people: Matrix, extra_spending: Matrix) -> Accounts:
        """The next year: last year's investment becomes capacity, which sets jobs, output and income."""
        assumed = self._assumed
        kept = (1 - assumed.depreciation) * self._capacity
        self._capacity = (kept + self._investment) / (1 + assumed.productivity_growth)
        equipment = bounded(ratio(self._capacity, people * self._launch_capacity))
        demand, employed = equipment**assumed.jobs_elasticity, 1 - assumed.unemployment
        employment = employed * demand / (assumed.unemployment + employed * demand)
        share = assumed.capacity_elasticity
        output = people * self._launch_output * equipment**share * (employment / employed) ** (1 - share)
        accounts = self._accounts(output, employment, extra_spending)
        self._investment = accounts.investment
        return accounts

    def _accounts(self, output: Matrix, employment: Matrix, extra_spending: Matrix | float) -> Accounts:
        assumed = self._assumed
        spending = np.maximum(assumed.government_spending + extra_spending, 0) * output
        income = output + spending + np.outer([1, -1], self._transfer * output[1])
        investment = assumed.reinvestment * income + assumed.public_investment * spending
        return Accounts(income, employment, investment)


def bounded(change: Matrix) -> Matrix:
    """A change held within a thousandfold, so that a sector that all but empties keeps finite figures."""
    return np.clip(change, 1e-3, 1e3)


def ratio(above: Matrix, below: Matrix, otherwise: float = 1.0) -> Matrix:
    """above / below, and `otherwise` where either is zero, as in a sector where nobody lives."""
    result = np.full(below.shape, otherwise, dtype=float)
    # A sector that has all but emptied can overflow, which `bounded` then holds.
    with np.errstate(over="ignore"):
        np.divide(above, below, out=result, where=(above > 0) & (below > 0))
    return result

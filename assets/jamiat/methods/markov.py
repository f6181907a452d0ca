"""Net migration, natural growth and the Markov projection of Bidabad, Sabet-Ghadam, Davar and Sadeghi.

Flows and transition matrices have origins down and destinations across, and may be dense or SciPy sparse
arrays. The diagonal of the flows, people who move within a region, plays no part.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.matrix_roots import Root, Transition, valid_root


@dataclass(frozen=True)
class Chain:
    """A transition matrix over `period` years, with a valid `root` for one year. Make one with `chain`."""

    matrix: Transition
    period: int
    root: Root

    def move(self, population: Vector, years: int) -> Vector:
        """Where people are after `years`: the matrix for whole periods, then the root for the years left."""
        if years < 0 or years % 1:
            raise ValueError("People are moved a whole number of years, 0 or more.")
        periods, left = divmod(int(years), self.period)
        for step in [self.matrix] * periods + [self.root.matrix] * left:
            population = population @ step
        return population


def chain(matrix: Transition, period: int) -> Chain:
    """The chain of a transition matrix that spans `period` years."""
    return Chain(matrix, period, valid_root(matrix, period))


def in_migrants(flows: Transition) -> Vector:
    """Arrivals from other regions."""
    return np.asarray(flows.sum(axis=0) - flows.diagonal(), dtype=float)


def out_migrants(flows: Transition) -> Vector:
    """Departures to other regions."""
    return np.asarray(flows.sum(axis=1) - flows.diagonal(), dtype=float)


def net_migrants(flows: Transition) -> Vector:
    """Arrivals less departures."""
    return in_migrants(flows) - out_migrants(flows)


def transition_matrix(flows: Transition, population: Vector) -> Transition:
    """P(i, j) = flows(i, j) / population(i), with the rest of each row on the diagonal. Sparse stays sparse.

    The report divides by the population at the end of the period. An empty region keeps whoever arrives.
    """
    from scipy.sparse import csr_array, diags_array, issparse

    population = np.asarray(population, dtype=float)
    if flows.shape != (len(population),) * 2 or not flows.min() >= 0:
        raise ValueError("The flows need a row and a column for each region, and none negative or missing.")
    leaving = out_migrants(flows)
    if not (leaving <= population).all():
        raise ValueError("More people leave a region than its population.")
    divisor = np.where(population > 0, population, 1)
    moves = csr_array(flows, dtype=float) - diags_array(flows.diagonal().astype(float))
    matrix = csr_array(diags_array(1 / divisor) @ moves + diags_array(1 - leaving / divisor))
    return matrix if issparse(flows) else matrix.toarray()


def implied_net_migrants(moves: Chain, population: Vector, years: int) -> Vector:
    """The net migration that the chain implies over the `years` that end with this population.

    Over the chain's own period, and with the population that made it, this is the observed net migration.
    """
    return moves.move(population, years) - population


def natural_rate(start: Vector, end: Vector, net: Vector, years: float) -> Vector:
    """The annual growth rate without migration between regions: ((end - net) / start)^(1 / years) - 1."""
    if not (np.all(start > 0) and np.all(end >= net) and years > 0):
        raise ValueError("Natural growth needs people at the start, and no more net arrivals than people.")
    rate: Vector = ((end - net) / start) ** (1 / years) - 1
    return rate


def natural_rates_where_known(start: Vector, end: Vector, net: Vector, years: float) -> Vector:
    """`natural_rate`, and NaN for a region that was empty at either end or has more net arrivals than people."""
    known = (start > 0) & (end > 0) & (end >= net)
    rates = np.full(len(end), np.nan)
    rates[known] = natural_rate(start[known], end[known], net[known], years)
    return rates


def project(population: Vector, rate: Vector, moves: Chain, ahead: Sequence[int]) -> Matrix:
    """N(t) = (N (1 + rate)^t) P^t for each t in `ahead`, as regions by years.

    As in the report, all the natural growth comes first, at the rate of the region where people start.
    """
    columns = [moves.move(population * (1 + rate) ** years, years) for years in ahead]
    return np.array(columns, dtype=float).reshape(len(ahead), len(population)).T

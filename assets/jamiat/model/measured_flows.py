"""Migration as an office measures it, by sex and age or by its direction. The synthetic flows are raked to it.

The recent past sets the flows at the jump-off. A figure for a later year is met in that year, by the order of `paths`.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.standards import MOBILITY
from jamiat.methods.series import ratio, row_mean
from jamiat.model.cohort_change import HALF_LIFE
from jamiat.model.given import yearly_rows
from jamiat.model.inputs import Inputs
from jamiat.model.margins import Margins, place_sums
from jamiat.model.migration import MEASURES, Figures, Migration, over_flows, synthetic_flows
from jamiat.model.net_migration import NetMigration, through
from jamiat.model.paths import Basis, Timeline, Trajectory

# Until figures say otherwise, this part of all departures goes abroad.
_ABROAD = 0.1


def measured(
    inputs: Inputs, timeline: Timeline, people: Matrix, rates: Matrix, net: NetMigration, ahead: slice
) -> tuple[Migration, Trajectory]:
    """The migration of the survivors `people` in the years `ahead`, and the path of net migration that goes with it.

    `rates` are their net rates by the censuses, which shape the ages within a group. Where the figures tell only net
    moves, the flows are then scaled to the regions' levels as usual. Gross moves stand as they are measured, the
    levels fill in what they leave open, and the nation follows them.
    """
    rows, flows = usable_moves(inputs)[0], synthetic_flows(people, rates)
    if rows.empty:
        return Migration.synthetic(people, flows, net.levels), net.path
    is_gross = bool((rows["measure"] != "net_migration").any())
    figures = Figures(Margins.of(rows, inputs.regions, timeline.years), 4 if is_gross else 2)
    recent, wishes = _recent(figures, inputs, timeline, people), []
    if is_gross:
        # The measured turnover comes first, or raking would multiply the censuses' peaks along with it.
        even = figures.met(_apart(people, *synthetic_flows(people, 0.0)), people, recent)
        ways = even[0] + even[2], even[1] + even[3]
        flows = synthetic_flows(people, rates, np.sqrt(ways[0] * ways[1]))
        flows = [flow * ratio(flows[number % 2], ways[number % 2]) for number, flow in enumerate(even)]
        wishes = [(over_flows(place_sums(len(people))[:-1], np.array([MEASURES["net_migration"]])), net.measured)]
    flows = figures.met(flows, people, recent, *wishes, is_closed=True)
    migration = Migration.of(people, flows) if is_gross else Migration.synthetic(people, flows, net.levels)

    given = figures.margins.values
    start = figures.of_flows(migration.flows(people), people)
    path = through(timeline, Trajectory.of(given, Basis.GIVEN), start, Trajectory.of(given * np.nan, 0))
    is_stated = _stated(figures, inputs, ~np.isnan(path.values)) & ~net.path.is_firm
    is_free = np.zeros(is_stated.shape, bool)
    is_free[-1] = is_gross & (net.path.rank[-1] == 0)
    basis = np.select([is_stated, is_free], [Basis.DERIVED, Basis.FLOWS], net.path.basis)
    later = replace(figures, margins=replace(figures.margins, values=path.values[:, ahead]))
    return replace(migration, figures=later), Trajectory(np.where(is_stated | is_free, np.nan, net.path.values), basis)


def usable_moves(inputs: Inputs) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The yearly figures of migration that are used, and those that are not.

    Immigrants without emigrants, or the other way, would pass for a net figure.
    """
    rows = yearly_rows(inputs, list(MEASURES))
    signs = np.array([MEASURES[name] for name in rows["measure"]]).reshape(-1, 4)
    is_abroad = ~signs[:, :2].any(axis=1)
    is_lone = pd.Series(is_abroad & ~signs[is_abroad, 2:].any(axis=0).all(), rows.index, bool)
    return rows[~is_lone].reset_index(drop=True), rows[is_lone]


def _apart(people: Matrix, arrivals: Matrix, departures: Matrix) -> list[Matrix]:
    """A first guess at the four flows, in which those within the country balance."""
    within = (1 - _ABROAD) * np.minimum(arrivals.sum(axis=0), departures.sum(axis=0))
    coming, going = (flow * ratio(within, flow.sum(axis=0), 0) for flow in (arrivals, departures))
    some = 1e-6 * MOBILITY * (people + 1)
    parts = coming, going, arrivals - coming, departures - going
    return [part + some for part in parts]


def _recent(figures: Figures, inputs: Inputs, timeline: Timeline, people: Matrix) -> Vector:
    """Each series' recent mean. A count is averaged as a rate, and then given to `people`."""
    margins = figures.margins
    weights, sizes = timeline.recent_weights(margins.values, HALF_LIFE), np.ones(margins.values.shape)
    for column in np.flatnonzero(weights.any(axis=0)):
        sizes[:, column] = margins.summed(inputs.people_in(int(timeline.years[column])))
    means = row_mean(margins.values, weights)
    return np.where(figures.is_rate, means, means * ratio(margins.summed(people), row_mean(sizes, weights)))


def _stated(figures: Figures, inputs: Inputs, has_figure: Mask) -> Mask:
    """Places by years: where figures say what a region gains, or what the nation gains from abroad."""
    keys, stated = figures.margins.keys, np.zeros((len(inputs.regions) + 1, has_figure.shape[1]), bool)
    counts = keys["region"].notna().to_numpy() | figures.signs[:, 2:].any(axis=1)
    np.logical_or.at(stated, figures.margins.places[counts], has_figure[counts])
    return stated

"""The transition matrices that the projections use, with their one-year roots and what is known of those."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from jamiat.methods import matrix_roots
from jamiat.methods.markov import Chain
from jamiat.methods.matrix_roots import MOST_DENSE_REGIONS, Power, Transition
from jamiat.methods.shapes import stack
from jamiat.notes import Notes
from jamiat.settings import Groups
from jamiat.tables.columns import DESTINATION, END_YEAR, ORIGIN, START_YEAR
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.migration import chains
from jamiat.tables.regression_columns import computed_from

_TREND = ("migration.migrants", "population.population")
_FIGURES = (*_TREND, "expenditure.per_head", "distances.km")
_SCENARIO = Column(
    "scenario", "VARCHAR", "trend is the observed flows. war and peace are predicted by the three-regime regressions."
).of("migration.migrants")
_PAIR = (ORIGIN.of("migration.origin"), DESTINATION.of("migration.destination"))
_SPAN = (START_YEAR.of("migration.start_year"), END_YEAR.of("migration.end_year"))

TRANSITION_PROBABILITIES = Table(
    "transition_probabilities",
    "The chance of living in the destination after some years, from the latest period of migration. "
    "Each origin's rows sum to 1, and zeros are left out.",
    (
        _SCENARIO,
        Column("years", "INTEGER", "The step: the observed period, or 1.", "years").of(
            "migration.start_year", "migration.end_year"
        ),
        *_PAIR,
        Column("probability", "DOUBLE", "Chance of the move.", "fraction", minimum=0).of(*_FIGURES),
        *_SPAN,
    ),
    key=("scenario", "years", "origin", "destination"),
    filled_by="flows in migration/",
)
TRANSITION_ROOTS = Table(
    "transition_roots",
    "How each one-year matrix was found and how good it is, beside a diagnosis of the principal root.",
    (
        _SCENARIO,
        *_SPAN,
        *computed_from(
            (
                Column("method", "VARCHAR", "observed (a one-year period), rescaled, projected or linear."),
                Column("max_error", "DOUBLE", "Largest error in a probability over the whole period."),
                Column("total_error", "DOUBLE", "Sum of the absolute errors of all the probabilities."),
                Column(
                    "verdict",
                    "VARCHAR",
                    "The principal root is stochastic, negative (in places), complex, or not_computed.",
                ),
                Column("negative_entries", "INTEGER", "Its entries with a negative real part.").optional(),
                Column("smallest_entry", "DOUBLE", "Its smallest real part.").optional(),
                Column("largest_imaginary", "DOUBLE", "Its largest imaginary part, unsigned.").optional(),
            ),
            *_FIGURES,
        ),
    ),
    key=("scenario",),
    filled_by="flows in migration/",
)
TRANSITION_POWERS = Table(
    "transition_powers",
    "The principal one-year root of each matrix: the generalised Markov matrix. It is exact, but its entries "
    "may be negative or complex, so no projection uses it. Zeros are left out.",
    (
        _SCENARIO,
        *_PAIR,
        Column("real_part", "DOUBLE", "Real part of the entry.").of(*_FIGURES),
        Column("imaginary_part", "DOUBLE", "Imaginary part of the entry.").of(*_FIGURES),
    ),
    key=("scenario", "origin", "destination"),
    filled_by=f"flows in migration/ over more than one year, among at most {MOST_DENSE_REGIONS} regions",
)
TRANSITION_GENERATORS = Table(
    "transition_generators",
    "The trend matrix as rates of moving in continuous time. Each origin's rows sum to 0.",
    (
        Column("adjustment", "VARCHAR", "How negative rates are removed: diagonal or weighted.").of(*_TREND),
        *_PAIR,
        Column("rate", "DOUBLE", "Rate of the move; negative on the diagonal.", "per year").of(*_TREND),
    ),
    key=("adjustment", "origin", "destination"),
    filled_by=f"flows in migration/ among at most {MOST_DENSE_REGIONS} regions",
)


@step(
    TRANSITION_PROBABILITIES,
    TRANSITION_ROOTS,
    TRANSITION_POWERS,
    TRANSITION_GENERATORS,
    group="migration",
    needs=("migration",),
)
def transition_probabilities(
    population: pd.DataFrame,
    migration: pd.DataFrame,
    regions: pd.DataFrame,
    distances: pd.DataFrame,
    expenditure: pd.DataFrame,
    settings: chains.ThreeRegime,
    groups: Groups,
    notes: Notes,
) -> tuple[pd.DataFrame, ...]:
    period = chains.latest_period(population, migration)
    assert period is not None
    # The step of the regressions' own tables says why any are left out.
    models = chains.three_regime_models(period, regions, distances, expenditure, settings, groups, Notes())
    trend = chains.trend_chain(period, notes)
    codes, span = period.codes, {"start_year": period.start_year, "end_year": period.end_year}
    if not (small := len(codes) <= MOST_DENSE_REGIONS):
        root = "needs no root" if period.years == 1 else "has the linear root I + (P - I) / years"
        message = (
            f"Principal roots and generators have an entry for every pair, so they are left out above "
            f"{MOST_DENSE_REGIONS} regions. The matrix of these {len(codes)} {root}."
        )
        notes.note("too_many_regions_for_root", message)
    probabilities, roots, powers = [], [], []
    for scenario, chain in {"trend": trend, **chains.gravity_chains(period, models, expenditure, notes)}.items():
        for years, matrix in {1: chain.root.matrix, chain.period: chain.matrix}.items():
            probabilities.append(_pairs(matrix, codes, "probability").assign(scenario=scenario, years=years))
        power = _principal(chain, scenario, notes) if small else None
        roots.append({"scenario": scenario, **span, **_diagnosis(chain, power)})
        if power is not None and chain.period > 1:
            rows = _pairs(power, codes, "entry")
            entries = rows["entry"].to_numpy()
            powers.append(rows.assign(scenario=scenario, real_part=entries.real, imaginary_part=entries.imag))
    generators = _generators(trend, codes, notes) if small else pd.DataFrame()
    return stack(probabilities).assign(**span), pd.DataFrame(roots), stack(powers), generators


def _pairs(matrix: "Transition | Power", codes: list[str], value: str) -> pd.DataFrame:
    """The entries that are not zero."""
    from scipy.sparse import find

    origins, destinations, entries = find(matrix)
    names = pd.Index(codes)
    return pd.DataFrame({"origin": names[origins], "destination": names[destinations], value: entries})


def _principal(chain: Chain, scenario: str, notes: Notes) -> Power | None:
    try:
        return matrix_roots.principal_power(chain.matrix, 1 / chain.period)
    except ValueError as error:
        notes.note("no_principal_root", f"transition_powers leaves out {scenario}. {error}")
        return None


def _diagnosis(chain: Chain, power: Power | None) -> dict[str, object]:
    root = chain.root
    found = {"method": root.method, "max_error": root.max_error, "total_error": root.total_error}
    if power is None:
        unknown = dict.fromkeys(("negative_entries", "smallest_entry", "largest_imaginary"), np.nan)
        return {**found, "verdict": "not_computed", **unknown}
    return {**found, **asdict(matrix_roots.diagnose(power))}


def _generators(trend: Chain, codes: list[str], notes: Notes) -> pd.DataFrame:
    try:
        rates = {
            "diagonal": matrix_roots.generator(trend.matrix, "diagonal"),
            "weighted": matrix_roots.generator(trend.matrix, "weighted"),
        }
    except ValueError as error:
        notes.note("no_generator", f"transition_generators is left empty. {error}")
        return pd.DataFrame()
    return stack(_pairs(q / trend.period, codes, "rate").assign(adjustment=how) for how, q in rates.items())

"""The rows of `assumptions`, with each figure that the dataset gives credited to its file and row."""

import numpy as np
import pandas as pd

from jamiat.geography.figures import PLACE
from jamiat.methods.cohort.hazards import both_sexes
from jamiat.methods.series import first_of
from jamiat.model.assumptions import Calibration
from jamiat.model.cohorts import Assumptions
from jamiat.model.given import each_year
from jamiat.model.inputs import Inputs
from jamiat.model.paths import Basis
from jamiat.tables.cohort import stored

# A measure of `vital_figures` that gives a quantity only by way of a sum or a life table.
_IMPLIES = {"fertility_rate": "total_fertility", "death_rate": "life_expectancy"}
_TEXT = {"region": "str", "quantity": "str", "sex": "str"}
_KEY = ["region", "year", "quantity", "sex"]


def given_rows(calibration: Calibration) -> pd.DataFrame:
    """The figure `given` for each place, year, `quantity` and sex. Rates by age give the one that they imply."""
    figures, arrays = calibration.inputs.vital_figures, calibration.given
    figures = figures[figures["measure"] != "fertility_share"].drop_duplicates(
        ["measure", "region", "start_year", "end_year", "sex"]
    )
    source, years, values = each_year(figures)
    rows = figures.iloc[source].assign(year=years, given=values).reset_index(drop=True)
    rows = rows[rows["year"] >= calibration.timeline.years[0]]
    cell = (
        calibration.inputs.regions.get_indexer(pd.Index(rows["region"])),
        rows["year"] - calibration.timeline.years[0],
    )
    lives = np.stack([each.figures[cell] for each in arrays.life_expectancy_of_tables], axis=-1)
    cases = [
        rows["measure"].isin(["fertility_rate", "total_fertility"]),
        rows["measure"] != "death_rate",
        rows["sex"] == "female",
        rows["sex"] == "male",
    ]
    implied = np.select(
        cases,
        [first_of(calibration.given_tfr[cell], rows["given"].to_numpy()), rows["given"], *lives.T],
        both_sexes(lives),
    )
    rows = rows.assign(
        quantity=rows["measure"].replace(_IMPLIES),
        given=implied,
        is_implied=rows["measure"].isin(list(_IMPLIES)) | (implied != rows["given"]),
    )
    rows = rows.sort_values("is_implied", ascending=False, kind="stable").drop_duplicates(_KEY, keep="last")
    return pd.DataFrame(rows, columns=[*_KEY, "given", "is_implied", "file", "sheet", "row"]).astype(_TEXT)


def credited(
    own: Assumptions, inputs: Inputs, given: pd.DataFrame, edits: pd.DataFrame, file: str | None
) -> pd.DataFrame:
    """The rows, with the source of each that is given, registered, edited, or set by the scenario in `file`.

    One is `given` only if its own row says it.
    """
    rows = stored.figure_rows(own, inputs.regions, inputs.censuses_by_age[-1].has_sex).astype(_TEXT)
    sourced = rows[rows["basis"].isin([Basis.GIVEN, Basis.REGISTERED])]
    events = sourced["quantity"].replace({"total_fertility": "births", "life_expectancy": "deaths"})
    found = _source(
        sourced.assign(quantity=events.where(sourced["basis"] == Basis.REGISTERED, sourced["quantity"])), given
    )
    is_own = np.isclose(found["given"], sourced["value"], rtol=1e-6, atol=1e-3) & found["is_implied"].eq(False)
    rows.loc[sourced.index[(sourced["basis"] == Basis.GIVEN) & ~is_own], "basis"] = int(Basis.DERIVED)
    edited = _source(rows[rows["basis"] == Basis.EDITED], edits.astype(_TEXT))
    rows = rows.join(pd.concat([found[PLACE], edited[PLACE]]).astype(object))
    rows.loc[rows["basis"] // 100 == Basis.SCENARIO // 100, "file"] = file
    return rows.assign(basis=rows["basis"].map({int(basis): basis.name.lower() for basis in Basis}))


def _source(rows: pd.DataFrame, sources: pd.DataFrame) -> pd.DataFrame:
    """For each row, the one of `sources` with its key, or else the place of one for another sex."""
    exact = rows[_KEY].merge(sources, how="left", on=_KEY).set_index(rows.index)
    related = rows[_KEY[:3]].merge(sources.drop_duplicates(_KEY[:3]), how="left", on=_KEY[:3]).set_index(rows.index)
    return exact.assign(**{name: exact[name].where(exact["file"].notna(), related[name]) for name in PLACE})

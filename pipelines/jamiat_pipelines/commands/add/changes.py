"""The boundary changes that `jamiat add` proposes for a dataset with no history: as shown, and as written."""

import csv
import io
from collections.abc import Mapping

from jamiat.reading.detect.boundary_changes import Proposal, propose_changes
from jamiat.tables.dataset import Dataset


def proposed(dataset: Dataset) -> dict[Proposal, str]:
    """The changes that the censuses show, each in words. There are none if the dataset says what changed."""
    if any(file.source in ("boundaries", "boundary_changes") for file in dataset.files):
        return {}
    totals, parents = dataset.table("clean_census_totals"), dataset.table("clean_parents").query("kind == 'region'")
    totals = totals[(totals["figure"] == "population") & totals["county"].isna()]
    # A census that is restated on other boundaries does not date a change.
    totals = totals[totals["year"] == totals["boundary_year"]]
    people = totals.pivot(index="area", columns="year", values="value")
    names = dict(dataset.table("clean_regions")[["region", "name"]].to_numpy().tolist())
    found = propose_changes(people, names, dict(parents[["code", "parent"]].to_numpy().tolist()))
    return {change: _in_words(change, names) for change in found}


def _in_words(change: Proposal, names: Mapping[str, str]) -> str:
    sides = (change.before, change.after)
    before, after = (
        " + ".join(f"{names[r]}{f' ({r})' * (names[r] != r)} {people:,.0f}" for r, people in side) for side in sides
    )
    first, last = (sum(people for _, people in side) for side in sides)
    growth = f"{last / first - 1:+.1%}, where the median region has {change.usual_growth:+.1%}"
    return f"{before} in {change.start} became {after} in {change.end}: {growth}"


def history(confirmed: Mapping[Proposal, str]) -> str:
    """The text of the history file, which is empty if no change is confirmed."""
    rows = [
        (*row, f"Proposed from the figures. {said}.") for change, said in confirmed.items() for row in change.rows()
    ]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([("year", "kind", "from_region", "to_region", "note"), *rows])
    return text.getvalue() if rows else ""

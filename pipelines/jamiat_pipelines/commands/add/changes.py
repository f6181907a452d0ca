"""What `jamiat add` makes of regions that begin or end, in a dataset that does not say what changed."""

import csv
import io
from collections.abc import Collection, Mapping

import pandas as pd

from jamiat.faults import Answer, Fault, few
from jamiat.reading.detect.boundary_changes import Proposal, propose_changes
from jamiat.tables.dataset import Dataset


def has_history(dataset: Dataset) -> bool:
    """Whether a boundary file says what changed."""
    return any(file.source in ("boundaries", "boundary_changes") for file in dataset.files)


def _totals(dataset: Dataset) -> pd.DataFrame:
    """The regions' populations. A census that is restated on other boundaries does not date a change."""
    rows = dataset.table("clean_census_totals")
    return rows[(rows["figure"] == "population") & rows["county"].isna() & (rows["year"] == rows["boundary_year"])]


def proposed(dataset: Dataset) -> dict[Proposal, str]:
    """The changes that the censuses show, each in words."""
    people = _totals(dataset).pivot(index="area", columns="year", values="value")
    names = dict(dataset.table("clean_regions")[["region", "name"]].to_numpy().tolist())
    parents = dict(dataset.table("clean_parents").query("kind == 'region'")[["code", "parent"]].to_numpy().tolist())
    return {change: _in_words(change, names) for change in propose_changes(people, names, parents)}


def _in_words(change: Proposal, names: Mapping[str, str]) -> str:
    sides = (change.before, change.after)
    before, after = (
        " + ".join(f"{names[r]}{f' ({r})' * (names[r] != r)} {people:,.0f}" for r, people in side) for side in sides
    )
    first, last = (sum(people for _, people in side) for side in sides)
    growth = f"{last / first - 1:+.1%}, where the median region has {change.usual_growth:+.1%}"
    return f"{before} in {change.start} became {after} in {change.end}: {growth}"


def unexplained(dataset: Dataset, confirmed: Collection[Proposal], file: str) -> list[Fault]:
    """A question, if regions of the file end while others begin, so that no year has them all.

    Without those that end, their years still lack those that begin, and so are never summed as the nation.
    """
    rows = _totals(dataset)
    # Regions that a change links go on, or end, together.
    line = rows["area"]
    for change in confirmed:
        linked = line[rows["area"].isin([region for region, _ in change.before + change.after])]
        line = line.mask(line.isin(linked), linked.iat[0])
    is_counted = pd.crosstab(line, rows["year"]) > 0
    if is_counted.empty or is_counted.all().any():
        return []
    goes_on = is_counted.iloc[:, -1]
    rows, their_years = rows[~line.map(goes_on)], is_counted[~goes_on].any()
    if (their_years & is_counted[goes_on].all()).any() or set(rows["file"]) != {file}:
        return []
    ended = sorted(set(rows["area"]))
    problem = f"{few(ended, 4)} end, and other regions begin, in ways that are not known."
    keep = Answer("Keep every year, without the regions that end", {"gaps": True, "skip": {"region": ended}}, safe=True)
    cut = Answer("Read only the years since", {"years": f"{rows['year'].max() + 1}-"})
    return [Fault(problem, "Say what became of them in boundary_changes.csv.", file).asking(keep, cut)]


def history(confirmed: Mapping[Proposal, str]) -> str:
    """The text of the history file, which is empty if no change is confirmed."""
    rows = [
        (*row, f"Proposed from the figures. {said}.") for change, said in confirmed.items() for row in change.rows()
    ]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([("year", "kind", "from_region", "to_region", "note"), *rows])
    return text.getvalue() if rows else ""

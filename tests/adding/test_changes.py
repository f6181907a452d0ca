"""The boundary changes that `jamiat add` proposes. All figures are made up."""

import numpy as np
import pandas as pd
import pytest

from jamiat.faults import InputError
from jamiat.reading.detect.boundary_changes import propose_changes
from jamiat_pipelines.commands.add import add as add_file
from jamiat_pipelines.commands.add.asking import Asker
from support import write_files

STEADY = {
    "Alda": (41213, 43391),
    "Berra": (65509, 68102),
    "Corin": (29831, 31544),
    "Dunn": (90157, 94871),
    "Esk": (153011, 161907),
    "Fell": (77423, 80519),
}
MERGER = {"North Vale": (52117, None), "South Vale": (71309, None), "Vale": (None, 129731)}
SPLIT = {"Moor": (200417, 130219), "Moor End": (None, 80111)}
STRANGERS = {"Garth": (310007, None), "Holm": (None, 11213)}


def table(*regions):
    rows = [(name, *counts) for own in (STEADY, *regions) for name, counts in own.items()]
    return "Region,2010,2020\n" + "".join(",".join(str(cell or "") for cell in row) + "\n" for row in rows)


def proposals(regions):
    people = pd.DataFrame(STEADY | regions, index=[2010, 2020], dtype=float).T
    return [row[1:] for change in propose_changes(people, {}, {}) for row in change.rows()]


@pytest.mark.parametrize(
    ("regions", "rows"),
    [
        (MERGER, [("rename", "South Vale", "Vale"), ("merge", "North Vale", "Vale")]),
        (SPLIT, [("split", "Moor", "Moor End")]),
        ({"Moor": (130219, 220417), "Tarn": (80111, None)}, [("merge", "Tarn", "Moor")]),
        (
            {"AB10": (200417, None), "AB11": (None, 130219), "AB12": (None, 80111)},
            [("split", "AB10", "AB12"), ("rename", "AB10", "AB11")],
        ),
        ({"Alda Island": (None, 903)}, []),
        (STRANGERS, []),
    ],
)
def test_a_change_is_proposed_only_where_the_people_make_up_the_difference(regions, rows):
    assert proposals(regions) == rows


def test_kin_decide_between_regions_of_one_size_and_without_them_nothing_is_sure():
    people = pd.DataFrame(STEADY | dict.fromkeys("pq", (50000, None)) | dict.fromkeys("rs", (None, 52500)), dtype=float)
    people = people.T.set_axis([2010, 2020], axis=1)
    found = propose_changes(people, {}, {"p": "east", "s": "east", "q": "west", "r": "west"})
    assert {row[2:] for change in found for row in change.rows()} == {("p", "s"), ("q", "r")}
    assert not any(change.is_sure for change in propose_changes(people, {}, {}))


def test_regions_that_merely_lack_early_or_late_figures_get_no_sure_proposal():
    rng = np.random.default_rng(0)
    for _ in range(20):
        counts = rng.lognormal(11, 1, (60, 1)) * np.exp(rng.normal(0.05, 0.04, (60, 4)).cumsum(axis=1))
        counts[rng.choice(60, 8), 0] = counts[rng.choice(60, 8), 3] = np.nan
        people = pd.DataFrame(counts, [f"R{n:02}" for n in range(60)], [1990, 2000, 2010, 2020])
        assert not any(change.is_sure for change in propose_changes(people, {}, {}))


def test_yes_writes_an_unmistakable_merger_with_its_figures_and_no_share(add, land, capsys):
    population = add("a.csv", table(MERGER)).table("population").set_index(["region", "year"])["population"]
    assert population["Vale", 2010] == 52117 + 71309
    written = pd.read_csv(land / "boundary_changes.csv")
    assert list(written) == ["year", "kind", "from_region", "to_region", "note"]
    assert written["note"].str.startswith("Proposed from the figures. South Vale 71,309 + North Vale 52,117").all()
    assert "only the unmistakable ones, 1 of 1" in capsys.readouterr().out


def test_the_user_confirms_by_number_and_what_is_refused_is_a_gap(add, land):
    dataset = add("a.csv", table(MERGER, SPLIT), layout=["gaps = true"], replies=["7", "2", "y"])
    assert set(pd.read_csv(land / "boundary_changes.csv")["to_region"]) == {"Vale"}
    assert dataset.table("partial_censuses").set_index("region")["population"]["Vale"] == 52117 + 71309


def test_with_nobody_to_confirm_nothing_is_written(land, tmp_path):
    with pytest.raises(InputError):
        add_file(land, write_files(tmp_path, {"a.csv": table(MERGER)}) / "a.csv", None, Asker(yes=False))
    assert not land.exists()


def test_a_history_that_is_given_gets_no_proposal(add, land, capsys):
    history = "year,kind,from_region,to_region\n2015,split,Moor,Moor End\n"
    write_files(land, {"boundary_changes.csv": history})
    add("a.csv", table(SPLIT))
    assert (land / "boundary_changes.csv").read_text() == history
    assert "suggest" not in capsys.readouterr().out


def test_a_year_is_kept_but_never_summed_where_regions_end_and_begin_unexplained(add):
    dataset = add("a.csv", table(STRANGERS))
    assert set(dataset.table("population")["year"]) == {2020}
    assert set(dataset.table("partial_censuses")["region"]) == set(STEADY)


def test_a_year_is_kept_where_the_printed_total_holds_a_region_that_has_no_figure(add):
    first, last = np.sum(list(STEADY.values()), axis=0).tolist()
    dataset = add("a.csv", table({"Holm": (None, 11213), "Total": (first + 10709, last + 11213)}))
    assert set(dataset.table("partial_censuses")["year"]) == {2010}
    assert "printed_total" in {note.check for note in dataset.notes("clean_census") if note.level == "warning"}

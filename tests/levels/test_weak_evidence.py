"""Tables whose figures prove little, and sources that repeat the census's levels."""

import numpy as np
import pytest

from countries import census, fault_of, layout, said
from hierarchies import as_csv, nation, outcome, printed
from jamiat.tables.dataset import Dataset
from support import MADE_UP_SETTINGS, made_up

OUTLINE = {"Land": 275107, "North": 129968, "Ava": 43877, "Bva": 86091, "South": 145139, "Dva": 29102, "Eva": 116037}


def rows(figures):
    return "Region,2020\n" + "".join(f"{name},{figure}\n" for name, figure in figures.items())


def dataset(folder, text, settings="", files=None):
    basics = {"census/population.csv": text, "dataset.toml": MADE_UP_SETTINGS + settings}
    return Dataset(made_up(folder, basics | (files or {})))


def test_subtotals_a_little_above_their_parts_are_a_fault_that_says_how_to_accept_all_rows(tmp_path):
    rng = np.random.default_rng(0)
    top = nation(rng, [(4, 4), (6, 9)], 3)
    for province in top.parts:
        province.figures = np.round(province.figures * rng.uniform(1.001, 1.01, 3))
    places = printed(rng, top, "before", with_total=False)
    fault = fault_of(dataset(tmp_path, as_csv(places)))
    assert all(province.name in fault.problem for province in top.parts)
    assert len(dataset(tmp_path, as_csv(places), layout(fault.answers[-1])).table("regions")) == len(places)


def test_one_shuffled_census_that_cannot_show_its_levels_says_so_until_it_is_confirmed(tmp_path):
    rng = np.random.default_rng(0)
    text = as_csv(printed(rng, nation(rng, [(30, 30), (3, 6)], 1), "shuffled", with_total=False))
    assert "cannot show whether" in said(dataset(tmp_path, text), "clean_census")["possible_totals"]
    assert said(dataset(tmp_path, text, layout('level = "finest"')), "clean_census") == {}


@pytest.mark.parametrize("count", [6, 8, 20])
@pytest.mark.parametrize("size", [lambda i: 1e6 / (i + 1), lambda i: 10 * 2.0**i])
def test_a_series_whose_terms_add_up_to_others_is_not_refused(count, size):
    values = np.round(size(np.arange(count))[:, None] * [1, 1.1])
    assert outcome(values, np.ones(count, dtype=bool)) in ("right", "warning")


def test_indicators_of_areas_are_a_check_on_their_regions(tmp_path):
    found = dataset(tmp_path, rows(OUTLINE), "", {"registry/pupils.csv": rows(OUTLINE | {"North": 139968})})
    notes = said(found, "registry")
    assert "row 3: pupils of North in 2020 is 139,968, but its regions add up to 129,968" in notes.pop("printed_total")
    assert notes == {"level": "Totals, not added: the indicators of Land, North, South."}


@pytest.mark.parametrize(("flows", "check"), [(["North,South", "Ava,Dva"], "level"), (["North,South"], "no_census")])
def test_flows_of_areas_are_passed_over_with_a_note_only_beside_those_of_their_regions(tmp_path, flows, check):
    text = "origin,destination,start_year,end_year,migrants\n" + "".join(f"{pair},2015,2020,90\n" for pair in flows)
    found = dataset(tmp_path, rows(OUTLINE), "", {"migration/a.csv": text})
    assert list(said(found, "migration")) == [check]
    assert found.table("migration")["migrants"].sum() == 90 * (len(flows) - 1)


def test_sexes_a_little_short_of_many_totals_pass_with_a_warning_and_an_excess_does_not(tmp_path):
    def table(others):
        sexes = [(141644, 152246), (27386, 28041), (60113, 61877), (333901, 340012), (90155, 88473)]
        lines = (f"r{n},2020,{men},{women},{men + women + others}\n" for n, (men, women) in enumerate(sexes))
        return dataset(tmp_path, "region,year,male,female,total\n" + "".join(lines))

    assert "a third sex" in said(found := table(10), "clean_census_totals")["rounded_detail"]
    assert census(found, 2020)["r0"] == 293_900
    assert "the sum of the detail" in fault_of(table(-10)).problem

"""Regions given whole, by their parts, or both, through boundaries.csv. Every figure here is made up."""

import pytest

from countries import CHANGES, SHARES, SPLIT, census, country
from jamiat.faults import InputError
from jamiat.tables.dataset import Dataset

COUNTIES = {"2000": "c1=100 c2=200 c3=300 c4=400", "2010": "c1=110 c2=220 c3=330 c4=440"}
PROVINCES = {"2000": "pp=300 qq=700"}
TO_PROVINCES = {"boundaries.csv": SHARES + "c1,pp,1900,,1\nc2,pp,1900,,1\nc3,qq,1900,,1\nc4,qq,1900,,1\n"}
FLOWS = "origin,destination,start_year,end_year,migrants\n"


def cars(cells, year=2003):
    rows = (f"{cell.replace('=', f',{year},cars,')}\n" for cell in cells.split())
    return {"registry/cars.csv": "region,year,indicator,value\n" + "".join(rows)}


def checks(dataset, table):
    return [note.check for note in dataset.notes(table)]


@pytest.mark.parametrize(
    ("censuses", "cells", "expected"),
    [
        (COUNTIES, "pp=3 qq=7 c1=1 c2=2 c3=3", {"pp": 3, "qq": 7}),
        (PROVINCES, "pp=3 c1=1 c2=2 qq=7", {"pp": 3, "qq": 7}),
        (PROVINCES, "c1=1 c2=2 c3=3", {"pp": 3}),
    ],
)
def test_an_indicator_counts_once_at_whichever_level_it_is_given(tmp_path, censuses, cells, expected):
    registry = country(tmp_path, censuses, TO_PROVINCES | cars(cells)).table("registry")
    assert registry.set_index("region")["value"].to_dict() == expected


def test_a_census_by_parts_and_wholes_counts_once_and_must_add_up(tmp_path):
    both = {"2000": f"{COUNTIES['2000']} pp=300 qq=700"}
    assert census(country(tmp_path, both, TO_PROVINCES), 2000) == {"pp": 300, "qq": 700}
    with pytest.raises(InputError, match=r"the parts of qq in 2000 add up to 700 .* gives 750"):
        country(tmp_path, {"2000": both["2000"].replace("700", "750")}, TO_PROVINCES).table("population")


def test_a_flow_given_whole_and_in_parts_is_refused(tmp_path):
    files = TO_PROVINCES | {"migration/all.csv": FLOWS + "pp,qq,2005,2010,10\nc1,c3,2005,2010,4\n"}
    files["regions.csv"] = "region,name,from_year\npp,Upland,1950\nqq,Lowland,1950\n"
    with pytest.raises(InputError, match="row 2: the flow from pp to qq is given whole"):
        country(tmp_path, COUNTIES, files).table("migration")


def test_rows_with_no_last_year_serve_a_merge_and_mark_no_change_for_another_target(tmp_path):
    censuses = {"2000": COUNTIES["2000"], "2010": "pp=330 qq=770"}
    dataset = country(tmp_path, censuses, TO_PROVINCES, own_year=2010, target=2015)
    assert dataset.table("population")["population"].tolist() == [300, 330, 700, 770]


def test_the_latest_census_can_be_the_target_of_a_dataset_with_no_boundary_year(tmp_path):
    country(tmp_path, SPLIT, {"boundaries.csv": SHARES + "cc,aa,2005,,1\n"})
    settings = tmp_path / "dataset.toml"
    settings.write_text(settings.read_text().replace("boundary_year = 2000", ""))
    assert census(Dataset(tmp_path), 2010) == {"aa": 1100, "bb": 600}
    assert census(Dataset(tmp_path, 2010), 2010) == {"aa": 700, "bb": 600, "cc": 400}


@pytest.mark.parametrize(("cells", "check"), [("aa=700 bb=600", "uncounted_area"), ("cc=400 bb=600", "leap")])
def test_a_first_census_after_a_split_that_may_lack_one_side_gets_a_warning(tmp_path, cells, check):
    dataset = country(tmp_path, SPLIT | {"2010": cells}, {"boundaries.csv": SHARES + "cc,aa,2005,,1\n"})
    assert checks(dataset, "population") == [check]


def test_flows_that_lack_an_area_and_rates_that_lack_a_weight_get_warnings(tmp_path):
    files = cars("aa=7 cc=4 dd=1", 2016) | {
        "boundaries.csv": SHARES + "cc,aa,2005,,1\ndd,aa,2015,,1\n",
        "migration/all.csv": FLOWS + "aa,bb,2005,2010,10\n",
        "settings": '[registry]\nrates = ["cars"]\n',
    }
    dataset = country(tmp_path, SPLIT, files)
    assert checks(dataset, "migration") == ["partial_region"]
    assert checks(dataset, "registry") == ["no_weights"]


def test_a_region_that_shares_lead_to_still_follows_the_history(tmp_path):
    files = {
        "boundary_changes.csv": CHANGES + "2003,transfer,bb,aa,Dale,\n2004,split,bb,ee,,\n",
        "boundary_counts.csv": "area,year,population\nDale,2010,50\n",
        "boundaries.csv": SHARES + "cc,aa,2005,,1\nff,ee,2005,,1\n",
    }
    censuses = SPLIT | {"2010": "aa=700 bb=600 cc=400 ee=20 ff=3"}
    assert census(country(tmp_path, censuses, files), 2010) == pytest.approx({"aa": 1050, "bb": 673})

"""Boundary changes in made-up countries. Every figure here is made up."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from countries import CHANGES, SHARES, SPLIT, census, country
from jamiat.faults import InputError
from jamiat.methods.boundaries import Change, Counts, Piece, exists, trace
from jamiat.tables.dataset import Dataset


def split_country(folder, **files):
    named = {name.replace("__", "/") + ".csv" * ("__" in name): text for name, text in files.items()}
    return country(folder, SPLIT, {"boundary_changes.csv": CHANGES + "2005,split,aa,cc,,\n"} | named)


def test_stated_shares_apportion_an_area_and_say_so(tmp_path):
    dataset = country(tmp_path, SPLIT, {"boundaries.csv": SHARES + "cc,aa,2005,,0.75\ncc,bb,2005,,0.25\n"})
    assert census(dataset, 2010) == {"aa": 1000, "bb": 700}
    assert dataset.table("population").groupby("year")["exact"].all().to_dict() == {2000: True, 2010: False}
    assert dataset.table("boundary_ledger")[["region", "amount"]].to_numpy().tolist() == [["aa", 300], ["bb", 100]]


def test_a_region_keeps_what_it_does_not_give_away(tmp_path):
    censuses = {"2000": "aa=1000 bb=500", "2010": "aa=2000 bb=600"}
    dataset = country(tmp_path, censuses, {"boundaries.csv": SHARES + "aa,bb,2005,2012,0.1\n"})
    assert census(dataset, 2010) == {"aa": 1800, "bb": 800}


@pytest.mark.parametrize("rows", ["cc,aa,2005,,0.6\ncc,bb,2005,,0.3\n", "cc,aa,2005,,1\ncc,bb,2008,,0.3\n"])
def test_shares_that_lose_or_make_people_are_refused(tmp_path, rows):
    with pytest.raises(InputError, match=r"boundaries.csv, row 3: the shares of cc add up to"):
        country(tmp_path, SPLIT, {"boundaries.csv": SHARES + rows}).table("population")


def test_shares_alone_reach_another_target_only_where_nothing_must_be_divided(tmp_path):
    censuses = SPLIT | {"2020": "aa=800 bb=300 cc=450 dd=350"}
    files = {"boundaries.csv": SHARES + "cc,aa,2005,,1\ndd,bb,2015,,1\n"}
    dataset = country(tmp_path, censuses, files, target=2010)
    assert census(dataset, 2020) == {"aa": 800, "bb": 650, "cc": 450}
    assert census(dataset, 2000) == {}
    assert "2000" in dataset.notes("population")[0].message


def test_a_chain_of_split_rename_and_merge_is_followed_both_ways(tmp_path):
    censuses = {"2000": "aa=1000 bb=500", "2010": "ee=700 bb=1000"}
    changes = CHANGES + "2002,split,aa,cc,,0.3\n2004,rename,aa,ee,,\n2006,merge,cc,bb,,0.4\n"
    back = country(tmp_path, censuses, {"boundary_changes.csv": changes})
    assert census(back, 2010) == pytest.approx({"aa": 1100, "bb": 600})
    assert census(Dataset(tmp_path, 2010), 2000) == pytest.approx({"ee": 700, "bb": 800})


def test_a_transfers_share_is_one_of_the_giver_before_it_in_either_direction(tmp_path):
    censuses = {"2000": "aa=1000 bb=500", "2010": "aa=800 bb=700"}
    back = country(tmp_path, censuses, {"boundary_changes.csv": CHANGES + "2005,transfer,aa,bb,,0.2\n"})
    assert census(back, 2010) == pytest.approx({"aa": 1000, "bb": 500})
    assert census(Dataset(tmp_path, 2010), 2000) == pytest.approx({"aa": 800, "bb": 700})


def test_provinces_are_rebuilt_by_adding_and_subtracting_named_counties(tmp_path):
    """The form of chapter 1 of the migration report, which prints no county counts."""
    changes = CHANGES + (
        "2005,split,markazi,tehran,Tehran,\n2005,transfer,markazi,tehran,Qom,\n2005,transfer,markazi,tehran,Karaj,\n"
        "2005,transfer,semnan,tehran,Varamin,\n2005,transfer,semnan,tehran,Damavand,\n"
        "2005,transfer,markazi,isfahan,Kashan,\n2005,transfer,markazi,zanjan,Qazvin,\n"
    )
    counties = {"Tehran": 4000, "Qom": 300, "Karaj": 400, "Varamin": 170, "Damavand": 50, "Kashan": 200, "Qazvin": 500}
    counts = "area,year,population\n" + "".join(f"{name},2000,{count}\n" for name, count in counties.items())
    files = {"boundary_changes.csv": changes, "boundary_counts.csv": counts}
    dataset = country(tmp_path, {"2000": "markazi=6200 semnan=500 isfahan=2000 zanjan=600"}, files, own_year=2010)
    assert census(dataset, 2000) == {"tehran": 4920, "markazi": 800, "semnan": 280, "isfahan": 2200, "zanjan": 1100}
    assert dataset.table("population")["exact"].all()
    ledger = dataset.table("boundary_ledger")
    assert dict(zip(ledger["county"], ledger["amount"], strict=True)) == counties


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"boundary_counts.csv": "area,year,population\ncc,2000,1200\n"}, "row 2: this change moves more people"),
        ({"boundary_counts.csv": "area,year,population\nzz,2000,12\n"}, 'row 2: no boundary change moves "zz"'),
        ({"boundary_changes.csv": CHANGES + "2005,split,aa,cc,,\n2006,split,bb,cc,,\n"}, "row 3: cc exists already"),
        ({"boundary_changes.csv": CHANGES + "2015,split,aa,cc,,\n"}, "cc is not a region on the boundaries of 2010"),
    ],
)
def test_an_impossible_history_is_refused_at_its_row(tmp_path, files, message):
    files = {"boundary_changes.csv": CHANGES + "2005,split,aa,cc,,\n"} | files
    with pytest.raises(InputError, match=message):
        country(tmp_path, SPLIT, files, target=2010).table("population")


@pytest.mark.parametrize(("cells", "absent"), [("aa=700 bb=600", "cc"), ("aa=700 cc=400", "bb")])
def test_a_census_that_lacks_an_area_is_refused(tmp_path, cells, absent):
    files = {"boundary_changes.csv": CHANGES + "2005,split,aa,cc,,\n"}
    with pytest.raises(InputError, match=f"census of 2010 that starts here has no total for {absent}"):
        country(tmp_path, SPLIT | {"2010": cells}, files).table("population")


def test_a_move_between_merged_regions_becomes_a_move_within_one(tmp_path):
    flows = "origin,destination,start_year,end_year,migrants\n" + "".join(
        f"{pair},2005,2010,{n}\n" for pair, n in {"aa,cc": 10, "cc,aa": 5, "cc,bb": 7, "aa,bb": 1, "bb,cc": 3}.items()
    )
    moves = split_country(tmp_path, migration__flows=flows).table("migration")
    assert moves[["origin", "destination", "migrants"]].to_numpy().tolist() == [
        ["aa", "aa", 15],
        ["aa", "bb", 8],
        ["bb", "aa", 3],
    ]


def test_rates_distances_and_spending_are_weighted_by_population(tmp_path):
    dataset = split_country(
        tmp_path,
        settings='[registry]\nrates = ["jobless"]\n',
        registry__all="region,year,indicator,value\naa,2012,jobless,10\ncc,2012,jobless,21\naa,2012,cars,10\ncc,2012,cars,21\n",
        distance__km="origin,destination,boundary_year,km\naa,bb,2010,100\ncc,bb,2010,210\naa,cc,2010,50\n",
        expenditure__survey="region,year,per_head\naa,2010,1000\ncc,2010,2100\nbb,2010,500\n",
    )
    assert dataset.table("registry").set_index("indicator")["value"].to_dict() == pytest.approx(
        {"jobless": 14, "cars": 31}
    )
    assert dataset.table("distances")["km"].tolist() == pytest.approx([140, 140])
    assert dataset.table("expenditure")["per_head"].tolist() == pytest.approx([1400, 500])


def test_an_undeclared_rate_that_is_added_up_gets_a_warning(tmp_path):
    rates = "region,year,indicator,value\naa,2012,birth_rate,10\ncc,2012,birth_rate,21\n"
    assert [note.check for note in split_country(tmp_path, registry__all=rates).notes("registry")] == ["rate_as_count"]


def test_an_indicator_that_covers_part_of_a_region_is_left_out(tmp_path):
    dataset = split_country(tmp_path, registry__all="region,year,indicator,value\naa,2012,cars,10\nbb,2012,cars,21\n")
    assert dataset.table("registry")["region"].tolist() == ["bb"]
    assert "no figures for cc" in dataset.notes("registry")[0].message


def test_one_census_on_two_sets_of_boundaries_is_counted_once_and_must_agree(tmp_path):
    recast = "region,year,boundary_year,population\naa,2000,2010,650\ncc,2000,2010,{}\nbb,2000,2010,500\n"
    assert census(split_country(tmp_path, census__recast=recast.format(350)), 2000) == {"aa": 1000, "bb": 500}
    assert census(Dataset(tmp_path, 2010), 2000) == {"aa": 650, "bb": 500, "cc": 350}
    with pytest.raises(InputError, match=r"recast.csv, row 2: .* gives 1,001 .*population.csv, row 2 gives 1,000"):
        split_country(tmp_path, census__recast=recast.format(351)).table("population")


@st.composite
def histories(draw):
    alive, changes = ["r0", "r1", "r2"], []
    for year in range(1, draw(st.integers(1, 8))):
        giver, other = draw(st.permutations(alive))[:2]
        kind = draw(st.sampled_from(["split", "rename", "transfer", *["merge"] * (len(alive) > 2)]))
        taker = f"new{year}" if kind in ("split", "rename") else other
        changes.append(Change(year, kind, giver, taker, share=draw(st.floats(0.05, 0.95))))
        alive = sorted({*alive, taker} - ({giver} if changes[-1].ends_giver else set()))
    return changes


@given(histories())
def test_any_history_gives_each_area_away_once_and_only_to_regions_that_exist(changes):
    pieces = trace([Piece(name, name) for name in ("r0", "r1", "r2")], changes, 0, 9, Counts({}, {}, {}))
    assert all(piece.share >= 0 and exists(piece.region, 9, changes) for piece in pieces)
    for area in ("r0", "r1", "r2"):
        assert sum(piece.share for piece in pieces if piece.area == area) == pytest.approx(1)

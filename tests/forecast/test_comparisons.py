import pandas as pd
import pytest

from jamiat.faults import InputError
from jamiat.tables.dataset import Dataset
from jamiat.tables.graph import MAKER
from support import MADE_UP_CENSUS, MADE_UP_SETTINGS, OUTSIDE, made_up, needs_outside

FILES = {
    "regions.csv": "region,parent\nnorth,upland\nsouth,upland\nwest,\nupland,\n",
    "census/population.csv": MADE_UP_CENSUS + "north,2020,1250\nsouth,2020,2500\nwest,2020,3000\n",
    "comparisons/office.csv": (
        "region,2010,2020,2030\nnorth,1200,1500,1600\nsouth,2100,2250,2300\nwest,2900,3000,3100\n"
    ),
    "comparisons/others.csv": (
        "variant,region,year,population,households\n"
        "some,north,2030,1,\nsome,west,2030,2,\nareas,upland,2030,40,10\nareas,total,2030,70,\n"
    ),
}
BY_AGE = "region,year,sex,age,population\n"


@pytest.fixture(scope="module")
def land(tmp_path_factory):
    return Dataset(made_up(tmp_path_factory.mktemp("compared"), FILES))


@pytest.fixture
def compared(land, tmp_path):
    """The result of the step on the land's tables, with other files in comparisons/."""

    def result(text, name="office.csv"):
        own = Dataset(made_up(tmp_path, {"regions.csv": FILES["regions.csv"], f"comparisons/{name}": text}))
        clean = own.run(MAKER["clean_comparisons"], lambda t: (own if t == "raw_comparisons" else land).table(t))
        return own.run(MAKER["comparisons"], lambda t: clean.frames[t] if t in clean.frames else land.table(t))

    return result


def values(rows):
    return dict(zip(rows["area"], rows["value"], strict=True))


def test_a_projection_stands_beside_the_recommended_one_in_every_place(land):
    rows = land.table("comparisons").query("projection == 'office' and year == 2030")
    assert values(rows) == {"nation": 7000, "upland": 3900, "north": 1600, "south": 2300, "west": 3100}
    ours = land.table("aggregates").query("year == 2030").set_index("area")["population"]
    assert rows.set_index("area")["recommended"][ours.index].tolist() == pytest.approx(ours.tolist())


def test_some_regions_do_not_pass_for_their_parent_or_the_nation(land):
    rows = land.table("comparisons")
    assert values(rows.query("projection == 'some'")) == {"north": 1, "west": 2}
    assert values(rows.query("projection == 'areas' and measure == 'population'")) == {"nation": 70, "upland": 40}
    assert values(rows.query("measure == 'households'")) == {"upland": 10}


def test_a_later_census_scores_it_beside_the_hindcast_from_its_base(land):
    [score] = land.table("comparison_accuracy").to_dict("records")
    [ours] = land.table("accuracy").query("task == 'projection' and method == 'recommended' and launch_year == 2010")[
        "mape"
    ]
    assert (score["projection"], score["year"], score["launch_year"], score["regions"]) == ("office", 2020, 2010, 3)
    assert (score["mape"], score["national_error"], score["hindcast_mape"]) == pytest.approx((10, 0, ours))


def test_no_result_draws_on_the_comparisons():
    steps = {step.name: step for step in MAKER.values()}.values()
    takers = {step.name for step in steps for name in (*step.inputs, *step.reads) if "comparison" in name}
    assert takers == {"raw_comparisons", "clean_comparisons", "comparisons"}


def test_detail_is_summed_once_beside_its_totals_and_subtotals(compared):
    ages = {"0-14": 10, "15-64": 30, "65+": 5, "15+": 35}
    rows = [f"north,2030,{sex},{age},{n}\n" for sex in ("male", "female") for age, n in ages.items()]
    totals = "north,2040,total,total,7\nnorth,2040,male,total,3\nnorth,2040,female,total,4\nnorth,2040,male,0-14,1\n"
    assert compared(BY_AGE + "".join(rows) + totals).frames["comparisons"]["value"].tolist() == [90, 7]


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("north,2030,male,total,5", "row 2: the population of north in 2030 is given for only some sexes or ages"),
        ("north,2030,total,0-14,5\nnorth,2030,total,65+,5", "only some sexes or ages"),
        ("north,2030,total,0-14,5\nnorth,2030,total,15-64,5", "only some sexes or ages"),
        ("north,2030,,0-64,50\nnorth,2030,,65+,9\nnorth,2030,,,3", "adds up to 59 from here, but .*row 4 gives 3"),
        ("nort,2030,,,5", 'row 2: unknown region "nort"'),
    ],
)
def test_a_part_or_a_contradiction_is_a_fault(compared, rows, problem):
    with pytest.raises(InputError, match=problem):
        compared(BY_AGE + rows)


def test_a_given_total_holds_and_is_warned_of_if_its_regions_miss_it(compared):
    result = compared("region,year,population\nnorth,2030,10\nsouth,2030,20\nwest,2030,30\ntotal,2030,70\n")
    assert values(result.frames["comparisons"])["nation"] == 70
    assert [note.check for note in result.notes if note.level == "warning"] == ["comparison_total", "comparison_unlike"]


def test_ones_own_exported_projections_can_be_dropped_in(land, compared):
    exported = land.table("projections")
    rows = compared(exported.to_csv(index=False), "projections.csv").frames["comparisons"]
    own = rows.query("projection == 'recommended' and year > 2020")
    assert set(rows["projection"]) == set(exported["method"])
    assert len(own) == 5 * 10 and own["value"].tolist() == pytest.approx(own["recommended"].tolist())


def test_regions_that_merge_are_added_on_the_target_boundaries(tmp_path):
    files = {
        "boundary_changes.csv": "year,kind,from_region,to_region\n2015,split,west,far\n",
        "comparisons/office.csv": "region,year,population\nnorth,2030,1\nsouth,2030,2\nwest,2030,3\nfar,2030,4\n",
        "dataset.toml": f"{MADE_UP_SETTINGS}boundary_year = 2010\n",
    }
    rows = Dataset(made_up(tmp_path, files)).table("comparisons")
    assert values(rows) == {"nation": 10, "north": 1, "south": 2, "west": 7}


@needs_outside
def test_finlands_official_projection_is_read_as_it_is_and_scored(tmp_path):
    official = OUTSIDE / "jobs" / "extras" / "finland_official_2024.csv.gz"
    census = pd.read_csv(OUTSIDE / "jobs" / "finland" / "census" / "population.csv.gz").query("year >= 2023")
    counts = census.groupby(["region", "year"])["population"].sum()
    layout = """[[layouts]]
        files = "comparisons/*"
        years = "-2025"
        columns.projection = "ennuste"
        where.reg_code = "?*"
        rename.age."" = "100+"
    """
    files = {
        "dataset.toml": MADE_UP_SETTINGS.replace("Made-up land", "Finland") + layout,
        "census/population.csv": counts.to_csv(),
        f"comparisons/{official.name}": official.read_bytes(),
    }
    [score] = Dataset(made_up(tmp_path, files)).table("comparison_accuracy").to_dict("records")
    theirs = pd.read_csv(official).query("year == 2025 and sex == 'Yhteensä'").groupby("name")["pop"].sum()
    errors = (100 * (theirs / counts[:, 2025] - 1)).dropna()
    assert (score["projection"], score["regions"]) == ("StatFin regional forecast 2024", 19)
    assert score["mape"] == pytest.approx(errors.abs().mean())

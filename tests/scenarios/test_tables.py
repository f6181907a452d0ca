import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from jamiat.faults import InputError
from jamiat.methods.scenarios import Assumptions
from jamiat.tables.dataset import Dataset
from support import IRAN, MADE_UP_CENSUS, MADE_UP_SETTINGS, copy_of_iran, made_up

POOREST = ["sistan_baluchestan", "zanjan", "lorestan", "markazi", "west_azerbaijan"]
WAR = ["west_azerbaijan", "kermanshah", "khuzestan", "kurdistan", "ilam"]
FLOWS = """origin,destination,start_year,end_year,migrants
north,south,2009,2010,12
south,north,2009,2010,21
west,north,2009,2010,58
"""
ON_IRAN = {
    "empty": "",
    "peace": '[[group]]\nname = "war"\nmember = false\nfrom_year = 1400',
    "same_war": '[[group]]\nname = "war"\nregions = "war"\nmember = true\nfrom_year = 1400',
    "new_war": '[[group]]\nname = "war"\nregions = ["yazd"]\nmember = true\nfrom_year = 1400',
    "boom": '[[income]]\nregions = ["استان يزد", "Sistan va Baluchestan"]\nfrom_year = 1400\ngrowth = 0.02',
    "no_growth": "[[natural_growth]]\nfrom_year = 1401\nto_year = 1405\nrate = 0",
    "fewer_births": '[[natural_growth]]\nregions = ["fars"]\nfrom_year = 1401\nchange = -0.01',
    "road": '[[distance]]\nregions = ["yazd", "fars"]\nfrom_year = 1396\nkm = 200',
    "alborz": '[[income]]\nregions = ["alborz"]\nfrom_year = 1400\ngrowth = 0.02',
    "late": "[[income]]\nfrom_year = 2030\ngrowth = 0.02",
}


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    files = {f"scenarios/{name}.toml": text for name, text in ON_IRAN.items()}
    return Dataset(copy_of_iran(tmp_path_factory.mktemp("iran"), files))


def paths(data, scenario, column="population_difference"):
    rows = data.table("scenario_paths").query("scenario == @scenario")
    assert not rows.empty
    return rows.pivot(index="region", columns="year", values=column)


def messages(data, check):
    return " ".join(note.message for note in data.notes("scenarios") if note.check == check)


def small(folder, scenario, settings="", files=None):
    given = {"dataset.toml": MADE_UP_SETTINGS + settings, "migration/m.csv": FLOWS, "scenarios/s.toml": scenario}
    return Dataset(made_up(folder, given | (files or {})))


@pytest.mark.parametrize("scenario", ["empty", "same_war", "late"])
def test_a_scenario_that_changes_nothing_equals_the_baseline(many, scenario):
    for table, count in (("scenario_paths", 5), ("scenario_flows", 1), ("scenario_sensitivity", 3)):
        rows = many.table(table).query("scenario == @scenario").filter(regex="_difference$|^at_")
        assert rows.shape[1] == count and len(rows) > 300
        assert (rows == 0).all(axis=None)


def test_every_scenario_starts_from_the_last_census(many):
    census = many.table("population").query("year == 1395").set_index("region")["population"]
    assert paths(many, "boom", "population")[1395].to_dict() == census.to_dict()
    assert paths(many, "boom", "urban_population")[1395].sum() == pytest.approx(59_146_847)
    assert list(paths(many, "boom").columns) == list(range(1395, 1421))


def test_the_baseline_is_the_recommended_projection_with_its_towns_and_its_migration(many):
    def wide(table, rows, value="population"):
        return many.table(table).query(rows).pivot(index="region", columns="year", values=value)

    np.testing.assert_allclose(
        paths(many, "boom", "baseline_population"), wide("projections", "method == 'recommended'")
    )
    urban = wide("projections_by_residence", "residence == 'urban'")
    np.testing.assert_allclose(paths(many, "boom", "baseline_urban_population"), urban)
    net = wide("components", "scenario == 'baseline'", "net_migration").fillna(0)
    np.testing.assert_allclose(paths(many, "boom", "baseline_net_migration"), net, atol=1e-4)


def test_without_ages_the_baseline_is_recommended_too_and_its_moves_sum_to_zero(tmp_path):
    data = small(tmp_path, "[[natural_growth]]\nfrom_year = 2015\nchange = 0.01")
    recommended = data.table("projections").query("method == 'recommended'")
    np.testing.assert_allclose(data.table("scenario_paths")["baseline_population"], recommended["population"])
    np.testing.assert_allclose(paths(data, "s", "net_migration").sum(), 0, atol=1e-9)


def test_a_scenario_only_moves_people_between_regions_and_its_flows_add_up_to_that(many):
    rows, flows = many.table("scenario_paths"), many.table("scenario_flows")
    np.testing.assert_allclose(rows.groupby(["scenario", "year"])["net_migration_difference"].sum(), 0, atol=1e-6)
    arrived, left = (flows.groupby(["scenario", end])["migrants_difference"].sum() for end in ("destination", "origin"))
    net = rows.groupby(["scenario", "region"])["net_migration_difference"].sum()
    np.testing.assert_allclose(arrived.to_numpy() - left.to_numpy(), net, atol=1e-6)


def test_more_spending_draws_people_to_a_province_from_its_first_year(iran):
    difference = paths(iran, "invest_in_the_poorest")
    assert (difference.loc[:, :1405] == 0).all(axis=None)
    assert (difference.loc[POOREST, 1406:] > 0).all(axis=None)
    assert (difference.drop(POOREST).loc[:, 1406:] < 0).all(axis=None)
    assert set(iran.table("expenditure").query("year == 1365").nsmallest(5, "per_head")["region"]) == set(POOREST)


def test_the_faster_road_adds_migrants_along_it(iran):
    flows = iran.table("scenario_flows").query("scenario == 'faster_road'")
    along = flows[["origin", "destination"]].isin(["tehran", "isfahan", "fars", "bushehr"]).all(axis=1)
    gain = flows["migrants_difference"] / flows["baseline_migrants"]
    assert along.sum() == 12 and gain[along].min() > 0.1 and gain[~along].abs().max() < 0.01


def test_a_roads_new_length_scales_its_flows_by_the_fitted_decay(many):
    km = many.table("distances").set_index(["origin", "destination"])["km"]
    decay = many.table("scenario_assumptions").set_index("assumption").loc["log_distance", "value"]
    flows = many.table("scenario_flows").set_index(["scenario", "origin", "destination"]).loc["road"]
    for pair in (("yazd", "fars"), ("fars", "yazd")):
        gain = flows.loc[pair, "migrants"] / flows.loc[pair, "baseline_migrants"]
        assert gain == pytest.approx((200 / km[pair]) ** decay, rel=0.01)


def test_war_drives_people_out_and_peace_keeps_them(many):
    assert (paths(many, "peace").loc[WAR, 1420] > 0).all()
    assert paths(many, "new_war").loc["yazd", 1420] < 0


def test_regions_go_by_their_names_in_either_language(many):
    difference = paths(many, "boom")[1420]
    assert set(difference[difference > 0].index) == {"yazd", "sistan_baluchestan"}


def test_natural_growth_can_be_set_or_shifted_for_a_span_of_years(many):
    nation = (paths(many, "no_growth", "population") - paths(many, "no_growth", "net_migration").cumsum(axis=1)).sum()
    np.testing.assert_allclose(nation.loc[1401:1405], nation[1400])
    assert nation[1399] < nation[1400] and nation[1405] < nation[1406]
    fars = paths(many, "fewer_births", "population").loc["fars", 1400]
    assert paths(many, "fewer_births")[1401].sum() == pytest.approx(-0.01 * fars)


def test_what_cannot_take_effect_is_reported(many):
    assert "alborz.toml is left out: it names regions that are not on" in messages(many, "scenario_left_out")
    assert "alborz" not in set(many.table("scenarios")["scenario"])
    assert "late.toml: a change starts in 2030" in messages(many, "scenario_years")


def test_the_responses_are_those_of_a_poisson_glm(iran):
    rows = iran.table("migration").merge(iran.table("distances"), on=["origin", "destination"])
    traits = iran.table("population").merge(iran.table("expenditure"), on=["region", "year"]).query("year == 1355")
    traits = traits.assign(war=traits["region"].isin(WAR) * 1).set_index("region")
    for end in ("origin", "destination"):
        rows = rows.join(traits.add_prefix(f"{end}_"), on=end)
    rows = rows.query("origin != destination").eval(
        "log_distance = log(km)\nincome_gap = log(destination_per_head / origin_per_head)"
    )
    terms = ["log_distance", "income_gap", "origin_war", "destination_war"]
    formula = f"migrants ~ np.log(origin_population) + np.log(destination_population) + {' + '.join(terms)}"
    expected = smf.glm(formula, rows, family=sm.families.Poisson()).fit(tol=1e-12).params[terms]
    fitted = iran.table("scenario_assumptions").query("source == 'fitted'").set_index("assumption")["value"]
    assert fitted.to_dict() == pytest.approx(expected.to_dict())


def test_the_results_say_what_they_are_and_cover_every_assumption(iran):
    listed = iran.table("scenarios")
    assert list(listed["scenario"]) == ["faster_road", "invest_in_the_poorest"]
    assert listed["basis"].str.contains("simulation on assumptions.*war decade").all()
    assumed = set(iran.table("scenario_assumptions")["assumption"])
    assert set(iran.table("scenario_sensitivity")["assumption"]) == assumed >= set(Assumptions.model_fields)


def test_sensitivity_is_the_effect_that_setting_the_assumption_gives(tmp_path):
    scenario = '[[spending]]\nregions = ["south"]\nfrom_year = 2015\nrural = 0.1'
    settings = "[scenarios]\nresponses.income_gap = 1\n"
    usual = small(tmp_path / "usual", scenario, settings).table("scenario_sensitivity")
    lower = small(tmp_path / "lower", scenario, settings + "reinvestment = 0.15")
    rows = usual.query("assumption == 'reinvestment'")
    np.testing.assert_allclose(rows["at_low"], paths(lower, "s")[2030])
    assert not np.allclose(rows["at_low"], rows["population_difference"])
    assert lower.table("scenario_assumptions").query("source != 'default'")["value"].tolist() == [1, 0.15]


@pytest.mark.parametrize("boundaries", [1378, 1395])
def test_boundaries_without_flows_leave_the_scenarios_out_with_a_note(boundaries):
    data = Dataset(IRAN, boundaries)
    assert data.table("scenario_paths").empty
    assert "need flows of migrants" in messages(data, "scenarios_left_out")


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"census/population.csv": MADE_UP_CENSUS.split("north,2010")[0]}, "two censuses"),
        ({"dataset.toml": MADE_UP_SETTINGS.replace("2030", "2010")}, "a horizon after 2010"),
    ],
)
def test_too_little_data_leaves_the_scenarios_out_with_a_note(tmp_path, files, reason):
    assert reason in messages(small(tmp_path, "", files=files), "scenarios_left_out")


def test_an_empty_region_stays_empty_and_has_no_income(tmp_path):
    data = small(tmp_path, "", files={"census/population.csv": MADE_UP_CENSUS + "east,2000,0\neast,2010,0\n"})
    assert (paths(data, "s", "population").loc["east"] == 0).all()
    assert paths(data, "s", "income").isna().all(axis=1).to_dict() == {
        "east": True,
        "north": False,
        "south": False,
        "west": False,
    }


@pytest.mark.parametrize(
    ("scenario", "settings", "reason"),
    [
        ("[[spending]]\nurban = 0.1", "", "no fit for income_gap"),
        ('[[distance]]\nregions = ["north", "west"]\nkm = 5', "log_distance = -1", "length of its road"),
        ('[[distance]]\nregions = ["south", "west"]\nfactor = 0.5', "log_distance = -1", "exchanged migrants"),
    ],
)
def test_a_change_that_the_data_cannot_answer_is_left_out(tmp_path, scenario, settings, reason):
    data = small(tmp_path, f"{scenario}\nfrom_year = 2015", f"[scenarios.responses]\n{settings}")
    assert data.table("scenario_paths").empty
    assert reason in messages(data, "scenario_left_out")


def test_a_fit_with_no_pairs_to_spare_gives_no_response(tmp_path):
    files = {
        "distance/d.csv": "origin,destination,km\nnorth,south,50\n",
        "expenditure/e.csv": "region,year,per_head\nnorth,2010,5\nsouth,2010,4\nwest,2010,3\n",
    }
    data = small(tmp_path, "[[income]]\nfrom_year = 2015\ngrowth = 0.01", files=files)
    assert "as many terms as pairs" in messages(data, "gravity_left_out")
    assert data.table("scenario_paths").empty


def test_a_response_of_the_wrong_sign_is_reported(tmp_path):
    data = small(tmp_path, "[[income]]\nfrom_year = 2015\ngrowth = 0.01", "[scenarios.responses]\nincome_gap = -1")
    assert "opposite of the usual sign" in messages(data, "scenario_response_sign")


def test_a_file_that_is_not_toml_is_reported(tmp_path):
    data = Dataset(made_up(tmp_path, {"scenarios/road.toml.txt": ""}))
    assert "road.toml.txt is passed over" in messages(data, "not_a_scenario")


def test_the_faults_of_all_files_are_reported_even_with_no_flows_to_run_them_on(tmp_path):
    change = '[[income]]\nregions = ["nort"]\nfrom_year = 2015\ngrowth = 0.01'
    files = {"scenarios/a.toml": change, "scenarios/b.toml": change.replace("growth", "grwoth")}
    with pytest.raises(InputError, match=r"(?s)a.toml, row 2.*mean north.*b.toml, row 4.*mean growth"):
        Dataset(made_up(tmp_path, files)).table("scenarios")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("reinvestmnet = 0.1", "Did you mean reinvestment"),
        ("responses.income_gaps = 1", "Did you mean income_gap"),
        ('groups = ["war"]', 'names "war", which is unknown'),
        ("unemployment = 12", "less than or equal to 0.9"),
    ],
)
def test_faulty_assumptions_are_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        small(tmp_path, "", f"[scenarios]\n{settings}").table("scenarios")

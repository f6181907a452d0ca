"""The recommended figures on made-up datasets with a trap in them: steps, late indicators and far totals."""

import shutil

import numpy as np
import pytest

from jamiat.faults import InputError
from jamiat.methods.shapes import by_year
from jamiat.tables.dataset import Dataset
from support import IRAN, MADE_UP_SETTINGS, ROOT, made_up

CASES = ROOT / "tests" / "cases"
TRUE_R00_IN_2026 = 615_432


def case(name):
    return Dataset(CASES / "forecasts" / name)


def changed(name, folder, without=None, settings=""):
    shutil.copytree(CASES / "forecasts" / name, folder / "copy")
    if without:
        shutil.rmtree(folder / "copy" / without)
    with (folder / "copy" / "dataset.toml").open("a") as file:
        file.write(settings)
    return Dataset(folder / "copy")


def recommended(dataset, table="projections", value="population"):
    return by_year(dataset.table(table).query("method == 'recommended'"), value)


def said(dataset, table):
    return {note.check: note.message for note in dataset.notes(table)}


def test_a_rebased_register_is_named_and_grows_on_from_its_new_level():
    dataset = case("register-rebase")
    assert "In 2022" in said(dataset, "projections")["rebased_count"]
    assert recommended(dataset)[2050].sum() == pytest.approx(11_960_000, rel=0.002)


def test_a_declared_break_in_the_population_needs_no_warning(tmp_path):
    declared = '[[breaks]]\nseries = "population"\nyear = 2022\nreason = "Made up"\n'
    dataset = changed("register-rebase", tmp_path, settings=declared)
    assert "rebased_count" not in said(dataset, "projections")
    np.testing.assert_allclose(recommended(dataset), recommended(case("register-rebase")))


@pytest.mark.parametrize(("name", "year"), [("redefined-indicator", 2023), ("part-year-indicator", 2026)])
def test_a_step_in_one_regions_indicator_is_named_and_not_taken_for_people(name, year):
    dataset = case(name)
    assert f"meters of R00 in {year}" in said(dataset, "estimates")["indicator_steps"]
    assert recommended(dataset).loc["R00", 2026] == pytest.approx(TRUE_R00_IN_2026, rel=0.03)


def test_a_declared_break_hides_a_step_too_small_to_be_found(tmp_path):
    declared = '[[breaks]]\nseries = "meters"\nyear = 2023\nregions = ["R00"]\nreason = "Made up"\n'
    large = changed("redefined-indicator", tmp_path / "large", settings=declared)
    small = changed("redefined-indicator", tmp_path / "small", settings=declared).path
    file = small / "registry" / "meters.csv"
    file.write_text(file.read_text().replace("257320,259363,257161,257513", "192990,194522,192871,193135"))
    assert "indicator_steps" not in said(large, "estimates")
    np.testing.assert_allclose(recommended(Dataset(small))[2026], recommended(large)[2026], rtol=1e-3)


@pytest.mark.parametrize(
    ("entry", "cure"),
    [
        ('series = "meter"\nyear = 2023', "Did you mean meters"),
        ('series = "meters"\nyear = 1402', "from 2000 to 2026"),
        ('series = "meters"\nyear = 2023\nregions = ["R0"]', 'the region "R0"'),
    ],
)
def test_a_break_that_would_do_nothing_is_refused(tmp_path, entry, cure):
    dataset = changed("redefined-indicator", tmp_path, settings=f'[[breaks]]\n{entry}\nreason = "Made up"\n')
    with pytest.raises(InputError, match=cure):
        dataset.table("estimates")


def test_an_indicator_with_its_second_figure_late_makes_no_step_when_it_comes_in():
    growth = np.diff(np.log(recommended(case("second-indicator")).loc[:, 2020:2026]))
    assert np.abs(np.diff(growth)).max() < 0.01


def test_tehran_gains_in_every_year_although_an_indicator_skips_some():
    assert (recommended(Dataset(IRAN, 1395), "estimates").loc["tehran"].diff().dropna() > 0).all()


def test_indicators_do_not_lift_the_nation(tmp_path):
    without = changed("indicator-lifts-nation", tmp_path, without="registry")
    np.testing.assert_allclose(recommended(case("indicator-lifts-nation")).sum(), recommended(without).sum())


def test_a_far_national_total_leaves_the_estimates_alone_and_the_ranges_are_said_to_depend_on_it(tmp_path):
    dataset, without = case("far-national-total"), changed("far-national-total", tmp_path, without="national")
    assert dataset.table("estimates").equals(without.table("estimates"))
    for value in ("population", "upper"):
        np.testing.assert_allclose(recommended(dataset, value=value)[2026], recommended(without, value=value)[2026])
    assert recommended(dataset)[2050].sum() == pytest.approx(12_827_429)
    assert "2050" in said(dataset, "projections")["ranges_conditional"]


def test_a_region_that_is_most_of_a_given_nation_has_the_range_that_the_rest_leaves_it():
    dataset = case("range-above-nation")
    lower, upper = (recommended(dataset, value=end).loc["Mainland", 2040] for end in ("lower", "upper"))
    assert 1_068_000 <= lower < upper <= 1_079_000


def test_a_hindcast_of_an_estimate_is_not_handed_the_total_that_it_is_scored_on(tmp_path):
    scores = [
        dataset.table("accuracy").query("task == 'estimate' and launch_year == 2010").reset_index(drop=True)
        for dataset in (case("hindcast-sees-total"), changed("hindcast-sees-total", tmp_path, without="national"))
    ]
    assert len(scores[0]) and scores[0].equals(scores[1])


def test_a_stated_undercount_is_kept_out_of_the_trend():
    assert recommended(Dataset(CASES / "silent" / "undercount-ignored")).loc["A", 2040] == pytest.approx(
        1_380_272, abs=1
    )


def test_a_method_that_empties_a_region_is_noted():
    assert "variant_c empties R00" in said(case("part-year-indicator"), "projections")["wild_method"]


def test_a_break_in_the_only_interval_does_not_stop_the_nation_and_is_said_to_stay_in_the_trend(tmp_path):
    settings = MADE_UP_SETTINGS + '[[breaks]]\nseries = "population"\nyear = 2010\nreason = "Made up"\n'
    dataset = Dataset(made_up(tmp_path / "with", {"dataset.toml": settings}))
    assert "undercount" in said(dataset, "projections")["break_not_taken_out"]
    np.testing.assert_allclose(recommended(dataset), recommended(Dataset(made_up(tmp_path / "without"))))

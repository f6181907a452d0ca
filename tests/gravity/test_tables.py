import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from jamiat.faults import InputError
from jamiat.tables.dataset import Dataset
from jamiat.tables.gravity.models import unknown_pairs
from support import IRAN, MADE_UP_SETTINGS, ROOT, made_up, needs_outside

CODES = list("abcdefg")
PERIODS = [(2000, 2005), (2005, 2010)]


def made_up_pairs():
    """Flows and all that is known of each pair, in each period. Nothing changes between the censuses."""
    rng = np.random.default_rng(1)
    regions = pd.DataFrame(
        {"region": CODES, "population": rng.integers(10_000, 90_000, 7), "per_head": rng.uniform(50, 150, 7)}
    ).assign(coast=[1, 1, 1, 0, 0, 0, 0], height=rng.normal(size=7))
    pairs = pd.DataFrame(itertools.permutations(CODES, 2), columns=["origin", "destination"])
    pairs["km"] = rng.integers(40, 600, len(pairs))
    pairs["border"] = [int(abs(ord(a) - ord(b)) == 1) for a, b in zip(pairs.origin, pairs.destination, strict=True)]
    for end in ("origin", "destination"):
        pairs = pairs.join(regions.set_index("region").add_prefix(f"{end}_"), on=end)
    pairs = pd.concat(pairs.assign(start_year=start, end_year=end) for start, end in PERIODS)
    return regions, pairs.assign(migrants=rng.poisson(rng.exponential(2000 / pairs["km"]))).reset_index(drop=True)


REGIONS, PAIRS = made_up_pairs()


def dataset(folder, settings="", files=None):
    def csv(frame, *columns):
        return frame[list(columns)].drop_duplicates().to_csv(index=False)

    years = pd.concat([REGIONS.assign(year=2000), REGIONS.assign(year=2010, per_head=REGIONS["per_head"] * 4)])
    borders = PAIRS.query("border == 1 and origin < destination")
    heights = REGIONS.assign(indicator="height", value=REGIONS["height"])
    tables = {
        "dataset.toml": f'{MADE_UP_SETTINGS}[groups]\ncoast = ["a", "b", "c"]\n{settings}',
        "census/population.csv": csv(years, "region", "year", "population"),
        "expenditure/e.csv": csv(years, "region", "year", "per_head"),
        "distance/d.csv": csv(PAIRS, "origin", "destination", "km"),
        "migration/m.csv": csv(
            PAIRS.query("migrants > 0"), "origin", "destination", "start_year", "end_year", "migrants"
        ),
        "covariates/pairs.csv": csv(borders, "origin", "destination", "border"),
        "covariates/regions.csv": csv(heights, "region", "indicator", "value"),
    }
    return Dataset(made_up(folder, tables | (files or {})))


def poisson(formula, rows, **options):
    return smf.glm(formula, rows, family=sm.families.Poisson()).fit(tol=1e-12, **options)


def messages(data, check):
    return " ".join(note.message for note in data.notes("gravity_fits") if note.check == check)


def test_irans_distance_decay_agrees_with_a_glm_on_the_flows_between_provinces(iran):
    rows = iran.table("migration").merge(iran.table("distances"), on=["origin", "destination"])
    rows = rows.query("origin != destination").reset_index(drop=True)
    expected = poisson("migrants ~ np.log(km) + C(origin) + C(destination)", rows, cov_type="HC0")
    found = iran.table("gravity_coefficients").query("model == 'poisson_doubly'")
    assert len(rows) == 24 * 23
    assert found[["start_year", "end_year", "term"]].to_numpy().tolist() == [[1355, 1365, "log_distance"]]
    assert found["estimate"].item() == pytest.approx(-1.852297, abs=5e-7)
    assert found["estimate"].item() == pytest.approx(expected.params["np.log(km)"], abs=1e-9)
    correction = np.sqrt(expected.nobs / expected.df_resid)
    assert found["std_error"].item() == pytest.approx(expected.bse["np.log(km)"] * correction)
    assert iran.table("gravity_fits")["deviance"].item() == pytest.approx(expected.deviance)
    flows = rows[["origin", "destination"]].merge(iran.table("gravity_flows"))
    np.testing.assert_allclose(flows["residual"], expected.resid_response, atol=1e-3)


def test_the_three_regime_coefficients_stand_in_the_same_table(iran):
    found = iran.table("gravity_coefficients").query("model != 'poisson_doubly'").reset_index(drop=True)
    assert "three_regime_a" in set(found["model"])
    pd.testing.assert_frame_equal(found, iran.table("three_regime_coefficients")[found.columns])


def test_boundaries_without_flows_have_no_fit():
    assert Dataset(IRAN, 1395).table("gravity_coefficients").empty


@needs_outside
def test_the_counties_fit_keeps_every_zero_but_stores_few_of_them(counties):
    flows = counties.table("gravity_flows")
    assert counties.table("gravity_coefficients")["estimate"].item() == pytest.approx(-1.835100, abs=5e-7)
    assert counties.table("gravity_fits")["pairs"].item() > 8_900_000
    assert (flows["migrants"] == 0).sum() == 10_000
    assert flows["migrants"].sum() == counties.table("migration").query("origin != destination")["migrants"].sum()
    assert "no outflow" in messages(counties, "gravity_regions_without_flows")


def test_each_period_has_its_own_fit_with_absent_pairs_as_zeros(tmp_path):
    found = dataset(tmp_path).table("gravity_coefficients").set_index("start_year")["estimate"]
    assert (PAIRS["migrants"] == 0).any()
    for start, rows in PAIRS.groupby("start_year"):
        expected = poisson("migrants ~ np.log(km) + C(origin) + C(destination)", rows)
        assert found[start] == pytest.approx(expected.params["np.log(km)"])


def test_a_users_model_takes_every_kind_of_covariate_and_is_blind_to_inflation(tmp_path):
    settings = """[gravity]
errors = "poisson"
[gravity.models.mine]
constraint = "none"
decay = "exponential"
origin = ["population", "coast"]
destination = ["income", "height"]
pair = ["border", "coast", "income"]
pooled = true
"""
    relative = PAIRS["destination_per_head"] / np.average(REGIONS["per_head"], weights=REGIONS["population"])
    terms = pd.DataFrame(
        {
            "intercept_2000_2005": PAIRS["start_year"] == 2000,
            "intercept_2005_2010": PAIRS["start_year"] == 2005,
            "distance": PAIRS["km"],
            "origin_log_population": np.log(PAIRS["origin_population"]),
            "origin_coast": PAIRS["origin_coast"],
            "destination_log_income": np.log(relative),
            "destination_height": PAIRS["destination_height"],
            "border": PAIRS["border"],
            "within_coast": PAIRS["origin_coast"] * PAIRS["destination_coast"],
            "income_gap": np.log(PAIRS["destination_per_head"] / PAIRS["origin_per_head"]),
        }
    ).astype(float)
    expected = sm.GLM(PAIRS["migrants"], terms, sm.families.Poisson()).fit(tol=1e-12)
    data = dataset(tmp_path, settings)
    found = data.table("gravity_coefficients").query("model == 'mine'").set_index("term")
    assert found["estimate"].to_dict() == pytest.approx(expected.params.to_dict())
    assert found["std_error"].to_dict() == pytest.approx(expected.bse.to_dict())
    assert set(zip(found["start_year"], found["end_year"], strict=True)) == {(2000, 2010)}
    assert set(data.table("gravity_flows").query("model == 'mine'")["start_year"]) == {2000, 2005}


def test_a_term_that_the_constraints_absorb_is_reported(tmp_path):
    data = dataset(tmp_path, '[gravity.models.mine]\norigin = ["income"]\n')
    assert "origin_log_income" in messages(data, "gravity_collinear")
    assert set(data.table("gravity_coefficients")["term"]) == {"log_distance"}


def test_pairs_with_an_unknown_covariate_are_left_out_and_counted(tmp_path):
    heights = "region,height\n" + "".join(f"{c},{ord(c) % 3}\n" for c in CODES[1:])
    settings = '[gravity.models.mine]\nconstraint = "origin"\ndestination = ["height"]\n'
    data = dataset(tmp_path, settings, {"covariates/regions.csv": heights})
    assert "6 pairs" in messages(data, "gravity_pairs_left_out")
    assert set(data.table("gravity_flows").query("model == 'mine'")["destination"]) == set(CODES[1:])


def test_a_fit_that_does_not_converge_is_left_out_with_a_warning(tmp_path):
    star = PAIRS.query("origin == 'a' or destination == 'a'").assign(migrants=5)
    flows = star[["origin", "destination", "start_year", "end_year", "migrants"]].to_csv(index=False)
    data = dataset(tmp_path, files={"migration/m.csv": flows})
    assert data.table("gravity_coefficients").empty
    assert "does not converge" in messages(data, "gravity_left_out")


@pytest.mark.parametrize(
    ("flows", "reason"),
    [("north,south,2000,2010,5", "give distance/"), ("north,north,2000,2010,5", "nobody moved between")],
)
def test_too_little_data_leaves_the_fit_out_and_says_why(tmp_path, flows, reason):
    data = Dataset(
        made_up(tmp_path, {"migration/m.csv": f"origin,destination,start_year,end_year,migrants\n{flows}\n"})
    )
    assert data.table("gravity_fits").empty
    assert reason in messages(data, "gravity_left_out")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('[gravity.models.mine]\npair = ["boarder"]', '"boarder", which is unknown.\n  Did you mean border'),
        ('[gravity.models.mine]\norigin = ["border"]', '"border", which is unknown'),
        ('height = ["a"]\n[gravity.models.mine]\norigin = ["height"]', "could mean two things"),
        ('[gravity.models.mine]\nconstrant = "none"', "Did you mean constraint"),
        ("[gravity.models.poisson_doubly]", "built in"),
    ],
)
def test_a_faulty_model_is_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=f"(?s)dataset.toml.*{message}"):
        dataset(tmp_path, settings).table("gravity_fits")


@pytest.mark.parametrize("case", ["od-suppressed", "separation-two-terms"])
def test_pairs_that_tell_nothing_are_left_out(case):
    data = Dataset(ROOT / "tests/cases/silent" / case)
    expected = pd.read_csv(ROOT / f"tests/cases/silent/{case}.expected.csv")
    found = data.table("gravity_coefficients").merge(expected, on=["model", "term"])
    assert found["estimate_x"].item() == pytest.approx(found["estimate_y"].item(), abs=5e-7)
    if case == "od-suppressed":
        assert len(data.table("migration")) == len(data.table("clean_migration")) == 8 * 7 - 6
        assert "6 pairs are left out" in messages(data, "gravity_unknown_flows")
    else:
        assert messages(data, "gravity_separated").endswith(": a, b.")


def test_an_unknown_flow_makes_that_of_the_merged_regions_unknown():
    marked = pd.DataFrame([{"origin": "isle", "destination": "b", "start_year": 2000, "end_year": 2005}])
    crosswalk = pd.DataFrame({"from_year": [2000, 2000, 2010], "area": ["isle", "b", "isle"], "region": list("abc")})
    marked, crosswalk = marked.assign(boundary_year=2005), crosswalk.assign(share=1.0)
    assert unknown_pairs(marked, marked[:0], crosswalk).to_numpy().tolist() == [[2000, 2005, "a", "b"]]
    assert unknown_pairs(marked, marked, crosswalk).empty

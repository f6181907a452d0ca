import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from jamiat.methods.gravity import NotConvergedError, Observed, distance_term, fit_gravity
from support import OUTSIDE, needs_outside

EFFECTS = {"none": ["period"], "origin": ["o"], "destination": ["d"], "doubly": ["o", "d"]}


def made_up_period(seed=0, n=12, constraint="doubly"):
    """Overdispersed flows with many zeros, and the terms that the constraint leaves room for."""
    rng = np.random.default_rng(seed)
    places, size = rng.uniform(0, 500, (n, 2)), rng.normal(0, 0.7, n)
    km = np.linalg.norm(places[:, None] - places, axis=2) * rng.uniform(1, 1.2, (n, n))
    link = (rng.random((n, n)) < 0.3).astype(float)
    mean = 3e4 * (km + 20) ** -1.7 * np.exp(size[:, None] + size + 0.5 * link)
    terms = distance_term(km) | {"link": link}
    if constraint in ("none", "destination"):
        terms["push"] = size[:, None]
    if constraint in ("none", "origin"):
        terms["pull"] = size[None, :]
    return Observed(rng.poisson(mean * rng.gamma(2, 0.5, (n, n))).astype(float), terms)


def as_rows(periods, included):
    frames = []
    for number, (period, mask) in enumerate(zip(periods, included, strict=True)):
        i, j = np.nonzero(mask)
        terms = {name: np.broadcast_to(term, mask.shape)[mask] for name, term in period.terms.items()}
        keys = {"o": i + 1000 * number, "d": j + 1000 * number, "origin": i, "destination": j}
        pair = 1000 * np.minimum(i, j) + np.maximum(i, j)
        frames.append(pd.DataFrame({"y": period.flows[mask], "period": number, "pair": pair} | keys | terms))
    return pd.concat(frames, ignore_index=True)


def glm(rows, terms, constraint, **options):
    """The same model in statsmodels, with a column for every effect."""
    dummies = [pd.get_dummies(rows[name], prefix=name, dtype=float) for name in EFFECTS[constraint]]
    if constraint == "doubly":
        dummies[1] = dummies[1].drop(columns=[f"d_{d}" for d in rows.groupby("period")["d"].min()])
    design = pd.concat([rows[list(terms)], *dummies], axis=1)
    return sm.GLM(rows["y"], design, sm.families.Poisson()).fit(tol=1e-12, **options)


def between(period):
    return ~np.eye(len(period.flows), dtype=bool)


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("constraint", EFFECTS)
def test_every_constraint_agrees_with_a_glm_on_dummies(constraint, count):
    periods = [made_up_period(seed, constraint=constraint) for seed in range(count)]
    terms = list(periods[0].terms)
    fit = fit_gravity(*periods, constraint=constraint, errors="poisson")
    rows = as_rows(periods, fit.included)
    expected = glm(rows, terms, constraint)
    pairs = pd.concat(fit.residuals(number) for number in range(count))
    assert (rows["y"] == 0).sum() > 10
    np.testing.assert_allclose(fit.coefficients[terms], expected.params[terms], atol=1e-9, rtol=0)
    np.testing.assert_allclose(fit.std_errors[terms], expected.bse[terms], rtol=1e-6)
    np.testing.assert_allclose(pairs["fitted"], expected.mu, rtol=1e-7)
    np.testing.assert_allclose(pairs["deviance_residual"], expected.resid_deviance, atol=1e-6)
    found = fit.statistics
    assert (found.pairs, found.pairs - found.parameters) == (expected.nobs, expected.df_resid)
    assert [found.log_likelihood, found.deviance, found.aic] == pytest.approx(
        [expected.llf, expected.deviance, expected.aic], rel=1e-8
    )
    assert found.common_part == pytest.approx(1 - (rows["y"] - expected.mu).abs().sum() / 2 / rows["y"].sum())


@pytest.mark.parametrize("errors", ["robust", "origin", "destination", "pair", "two_way"])
@pytest.mark.parametrize("constraint", EFFECTS)
def test_robust_and_clustered_errors_agree_with_statsmodels(constraint, errors):
    periods = [made_up_period(seed, 14, constraint) for seed in (4, 5)]
    terms = list(periods[0].terms)
    fit = fit_gravity(*periods, constraint=constraint, errors=errors)
    rows = as_rows(periods, fit.included)
    if errors == "robust":
        expected = glm(rows, terms, constraint, cov_type="HC0")
        correction = expected.nobs / expected.df_resid
    else:
        groups = rows[["origin", "destination"] if errors == "two_way" else errors].to_numpy()
        options = {"groups": groups, "use_correction": False}
        expected = glm(rows, terms, constraint, cov_type="cluster", cov_kwds=options)
        correction = len(np.unique(groups)) / (len(np.unique(groups)) - 1)
    covariance = expected.cov_params().loc[terms, terms] * correction
    np.testing.assert_allclose(fit.covariance.loc[terms, terms], covariance, rtol=1e-5)


def test_a_matrix_of_many_blocks_gives_what_one_block_gives(monkeypatch):
    periods = [made_up_period(seed, 15, "origin") for seed in (1, 2)]
    cases = [{"constraint": "origin", "errors": "pair"}, {"errors": "two_way"}, {"constraint": "none"}]
    whole = [fit_gravity(*periods, **case) for case in cases]
    monkeypatch.setattr("jamiat.methods.gravity._solver._CACHED_CELLS", 30)
    for case, expected in zip(cases, whole, strict=True):
        fit = fit_gravity(*periods, **case)
        np.testing.assert_allclose(fit.coefficients, expected.coefficients, atol=1e-9)
        np.testing.assert_allclose(fit.covariance, expected.covariance, rtol=1e-6)


@needs_outside
@pytest.mark.parametrize(
    ("model", "constraint"),
    [("gravity", "none"), ("production", "origin"), ("attraction", "destination"), ("doubly", "doubly")],
)
def test_the_published_austrian_models_come_back(model, constraint):
    folder = OUTSIDE / "other" / "austria_spint"
    published = json.loads((folder / "published.json").read_text())[model]
    wide = pd.read_csv(folder / "austria.csv").pivot(index="Origin", columns="Destination")
    flows, km, sent, received = (wide[name].to_numpy(float) for name in ("Data", "Dij", "Oi", "Dj"))
    terms = {"log_Oi": np.log(sent[:, :1]), "log_Dj": np.log(received[:1]), "Dij": km}
    fit = fit_gravity(Observed(flows, {k: v for k, v in terms.items() if k in published}), constraint=constraint)
    found = fit.statistics
    assert found.pairs == 72
    # All four published errors are relative to the mean flow rounded down: 1,244 for 1,244.097.
    mean = flows.sum() / 72
    assert [found.aic, found.pseudo_r2, found.srmse * mean / np.floor(mean)] == pytest.approx(
        [published.pop(name) for name in ("AIC", "pseudoR2", "SRMSE")], abs=1e-6
    )
    assert fit.coefficients.to_dict() == pytest.approx(published, abs=1e-8)


@pytest.mark.parametrize("constraint", ["origin", "doubly"])
def test_coefficients_agree_with_pyfixest(constraint):
    pyfixest = pytest.importorskip("pyfixest")
    period = made_up_period(3, 40, constraint)
    fit = fit_gravity(period, constraint=constraint)
    formula = f"y ~ {' + '.join(period.terms)} | {' + '.join(EFFECTS[constraint])}"
    peer = pyfixest.fepois(formula, as_rows([period], [between(period)]), vcov="hetero", iwls_tol=1e-12)
    assert fit.coefficients.to_dict() == pytest.approx(peer.coef().to_dict(), abs=1e-8)
    assert fit.std_errors.to_dict() == pytest.approx(peer.se().to_dict(), rel=1e-5)


@given(st.integers(0, 10_000), st.sampled_from([1e-3, 1, 1e6]), st.sampled_from([1, 1e3]))
def test_fitted_flows_match_the_totals_and_the_distance_travelled_in_any_units(seed, persons, metres):
    base = made_up_period(seed)
    flows, km = base.flows * between(base) * persons, np.exp(base.terms["log_distance"]) * metres
    (fitted,) = fit_gravity(Observed(flows, distance_term(km, "exponential"))).fitted
    np.testing.assert_allclose(fitted.sum(axis=0), flows.sum(axis=0), rtol=1e-7)
    np.testing.assert_allclose(fitted.sum(axis=1), flows.sum(axis=1), rtol=1e-7)
    assert (fitted * km).sum() == pytest.approx((flows * km).sum(), rel=1e-7)


def test_a_short_list_of_residuals_keeps_every_move_and_the_most_surprising_zeros():
    fit = fit_gravity(made_up_period())
    whole, short = fit.residuals(), fit.residuals(most_zeros=3)
    zeros = whole[whole["migrants"] == 0]
    expected = whole.drop(zeros.nsmallest(len(zeros) - 3, "fitted").index)
    pd.testing.assert_frame_equal(short, expected.reset_index(drop=True))


def test_a_steep_decay_along_a_line_is_recovered_exactly():
    km = 100.0 * np.abs(np.subtract.outer(np.arange(80), np.arange(80)))
    size = np.random.default_rng(0).lognormal(0, 1.5, (2, 80))
    fit = fit_gravity(Observed(1e4 * np.outer(*size) * np.exp(-0.03 * km), distance_term(km, "exponential")))
    assert fit.coefficients["distance"] == pytest.approx(-0.03, abs=1e-10)


def test_regions_without_inflow_or_outflow_are_fitted_as_zero_and_do_not_move_the_estimate():
    period = made_up_period()
    period.flows[2], period.flows[:, 5] = 0, 0
    fit = fit_gravity(period)
    rows = as_rows([period], [between(period)]).query("origin != 2 and destination != 5")
    assert not fit.fitted[0][2].any() and not fit.fitted[0][:, 5].any()
    assert fit.statistics.pairs == len(rows)
    np.testing.assert_allclose(fit.coefficients, glm(rows, period.terms, "doubly").params[:2], atol=1e-9)


def test_two_islands_count_one_redundant_effect_each():
    period = made_up_period(n=14)
    island = np.arange(14) < 7
    included = np.equal.outer(island, island) & between(period)
    fit = fit_gravity(Observed(period.flows + 1, period.terms, included))
    assert fit.statistics.parameters == 2 + 14 + 14 - 2


def test_collinear_terms_are_named_and_left_out():
    period = made_up_period()
    extra = {"twice": 2 * period.terms["link"] + 1, "push": np.arange(12.0)[:, None], "nil": np.zeros((1, 12))}
    fit = fit_gravity(Observed(period.flows, period.terms | extra))
    assert fit.collinear == ("twice", "push", "nil")
    np.testing.assert_allclose(fit.coefficients, fit_gravity(period).coefficients, atol=1e-9)


def test_two_regions_cannot_tell_the_effect_of_distance():
    fit = fit_gravity(Observed(np.array([[0, 5.0], [7, 0]]), distance_term(np.array([[0, 90.0], [90, 0]]))))
    assert fit.collinear == ("log_distance",)
    np.testing.assert_allclose(fit.fitted[0], [[0, 5], [7, 0]])


def test_a_saturated_model_has_no_robust_error():
    km = np.array([[0, 10.0, 30], [12, 0, 20], [25, 26, 0]])
    fit = fit_gravity(Observed(np.array([[0, 9.0, 3], [8, 0, 5], [4, 2, 0]]), distance_term(km)))
    assert fit.statistics.deviance == pytest.approx(0, abs=1e-9)
    assert fit.std_errors.isna().all()


def test_a_term_that_marks_only_empty_pairs_is_left_out_with_them():
    period = made_up_period()
    closed = period.terms["link"] == 1
    period.flows[closed] = 0
    fit = fit_gravity(period)
    rows = as_rows([period], [fit.included[0]])
    assert fit.separated == ("link",)
    assert not fit.fitted[0][closed].any()
    assert fit.coefficients.item() == pytest.approx(glm(rows, ["log_distance"], "doubly").params.iloc[0])


def test_a_likelihood_without_a_maximum_is_refused():
    km = 100.0 * np.abs(np.subtract.outer(np.arange(6), np.arange(6)))
    neighbours_only = 10.0 * (km == 100)
    neighbours_only[0, 1] = 0
    uneven = km + np.arange(6)[:, None] * 3
    with pytest.raises(NotConvergedError):
        fit_gravity(Observed(neighbours_only, {"distance": uneven}), constraint="origin")


def test_flows_that_all_pass_through_one_hub_are_refused():
    period = made_up_period()
    period.flows[:] += 1
    period.flows[1:, 1:] = 0
    with pytest.raises(NotConvergedError):
        fit_gravity(period)


def test_running_out_of_steps_is_refused():
    with pytest.raises(NotConvergedError, match="after 2 steps"):
        fit_gravity(made_up_period(), max_iterations=2)


@pytest.mark.parametrize("constraint", EFFECTS)
def test_prediction_is_the_model_with_the_new_term_and_the_old_totals(constraint):
    period = made_up_period(constraint=constraint)
    fit = fit_gravity(period, constraint=constraint)
    shorter = period.terms["log_distance"].copy()
    shorter[0, 1] -= np.log(3)
    before, after = fit.fitted[0], fit.predict({"log_distance": shorter})
    gain = 3 ** -fit.coefficients["log_distance"]
    ratio = after[[0, 0, 2, 2], [1, 3, 1, 3]] / before[[0, 0, 2, 2], [1, 3, 1, 3]]
    assert ratio[0] * ratio[3] / ratio[1] / ratio[2] == pytest.approx(gain)
    assert np.allclose(after.sum(axis=1), before.sum(axis=1)) == (constraint in ("origin", "doubly"))
    assert np.allclose(after.sum(axis=0), before.sum(axis=0)) == (constraint in ("destination", "doubly"))
    np.testing.assert_allclose(fit.predict({}), before, rtol=1e-7)
    with pytest.raises(ValueError, match="no coefficient for distanse"):
        fit.predict({"distanse": shorter})


ONES = np.ones((3, 3))


@pytest.mark.parametrize(
    ("period", "options", "message"),
    [
        (Observed(-ONES, {}), {}, "not negative"),
        (Observed(ONES * np.nan, {}), {}, "finite"),
        (Observed(np.eye(3), {}), {}, "above zero"),
        (Observed(ONES, distance_term(0 * ONES)), {}, "log_distance is not a finite number from origin 0"),
        (Observed(ONES, {"size": np.ones(3)}), {}, "size must have a value for each"),
        (Observed(ONES, {"intercept": ONES}), {}, "its own intercept"),
        (Observed(ONES[:2], {}), {}, "not square"),
        (Observed(ONES, {}), {"constraint": "double"}, "not one of none, origin"),
    ],
)
def test_unusable_input_is_refused_with_its_reason(period, options, message):
    with pytest.raises(ValueError, match=message):
        fit_gravity(period, **options)


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("constraint", EFFECTS)
def test_pairs_that_two_terms_separate_together_are_left_out_and_the_rest_is_a_glm(constraint, count):
    periods = [made_up_period(seed, constraint=constraint) for seed in range(count)]
    closed = np.zeros((12, 12), dtype=bool)
    closed[[0, 3, 7], [5, 1, 2]] = True
    for period in periods:
        period.flows[closed] = 0
        period.terms["wider"] = 2 * period.terms["link"] + 1 + 300 * closed
    fit = fit_gravity(*periods, constraint=constraint, errors="poisson")
    rest = [name for name in periods[0].terms if name != "wider"]
    expected = glm(as_rows(periods, [between(period) & ~closed for period in periods]), rest, constraint)
    assert {name for name in fit.separated if not name.startswith("intercept")} == {"link", "wider"}
    assert not set(fit.separated) & set(fit.coefficients.index)
    assert all((included == between(periods[0]) & ~closed).all() for included in fit.included)
    assert fit.coefficients["log_distance"] == pytest.approx(expected.params["log_distance"])
    assert fit.std_errors["log_distance"] == pytest.approx(expected.bse["log_distance"])

"""One advised catch. Expected values are worked out from public projections of the same draws."""

import numpy as np
import pytest

import bayesfish as bf
from bayesfish.advice.alternatives import alternatives
from bayesfish.advice.outlook import outlook
from bayesfish.advice.request import Request
from bayesfish.assessment import file
from bayesfish.report import advice_sentences, sentences


def advised(fit, **options):
    return outlook(fit, Request(catch=[10], **options))


def catches_at_F_MSY(fit, multiple=1.0):
    projection = bf.project(fit, F=multiple, relative_to="MSY", years=1)
    return projection.draws.sel(year=1991).isel(scenario=0)


def test_the_ices_and_kobe_frameworks_give_the_catches_of_their_own_functions(fitted):
    fit = fitted("albacore")
    assert advised(fit, framework="ices").advice.catch == pytest.approx(
        bf.advice.ices_advice(fit)["catch"]
    )
    kobe = advised(fit, framework="kobe").advice
    assert kobe.catch == pytest.approx(bf.advice.largest_catch(fit)["catch"])
    assert kobe.last_year == 2000


def test_p_star_is_that_quantile_of_the_overfishing_limit_and_its_own_risk(fitted):
    found = advised(fitted("albacore"), p_star=0.3).advice
    limits = catches_at_F_MSY(fitted("albacore"))["catch"]
    assert found.framework == "pstar" and found.catch == pytest.approx(np.quantile(limits, 0.3))
    assert found.p_overfishing == pytest.approx(0.3, abs=0.002)


def test_the_default_is_the_precautionary_rule_with_three_years_of_risk(fitted):
    fit, rule = fitted("albacore"), bf.advice.PrecautionaryRule()
    ahead = advised(fit, previous_advice=20.0, limit=0.5)
    found, B = ahead.advice, float(catches_at_F_MSY(fit)["B_over_B_MSY"].median())
    multiple = rule.target * np.clip((B - rule.limit) / (rule.trigger - rule.limit), 0, 1)
    expected = np.percentile(catches_at_F_MSY(fit, multiple)["catch"], rule.percentile)
    assert found.catch == pytest.approx(expected) and expected > 0
    assert found.change == pytest.approx(expected / 20 - 1)
    held = bf.project(fit, catch=found.catch).draws.sel(year=[1992, 1993, 1994])
    assert found.p_below_limit == (held["B_over_B_MSY"] < 0.5).any("year").mean()
    assert found.p_collapse == held["collapsed"].sel(year=1994).mean()
    said = " ".join(advice_sentences.advice(fit, ahead, Request(previous_advice=20.0, limit=0.5)))
    assert "less than the previous advice (20,000 t)" in said and "over the accepted 5%" in said


@pytest.mark.parametrize("framework", ["precautionary", "kobe", "ices", "pstar"])
def test_every_rule_is_a_row_from_one_intermediate_year(fitted, framework):
    ahead = advised(fitted("albacore"), framework=framework)
    table = bf.advice.scenario_table(ahead.usual)
    assert {"Precautionary rule", "ICES rule", "P* of 0.4", "Largest catch, 60% green"} <= set(
        table.index
    )
    at_advice = ahead.usual.draws["biomass"].sel(year=1991)
    assert (at_advice == at_advice[0]).all()
    row = table.loc[ahead.advised_scenario]
    assert row["catch"] == pytest.approx(ahead.advice.catch)
    assert row["overfishing"] == ahead.advice.p_overfishing


def test_a_limit_has_its_own_probability_unless_one_is_stated_for_both():
    def settled(**options):
        request = Request(**options)
        return request.framework, request.probability_of("always_above_limit")

    assert settled(limit=0.3) == ("precautionary", 0.95)
    assert settled(limit=0.3, probability=0.8) == ("kobe", 0.8)
    assert settled(limit=0.3, probability=0.8, risk=0.1, framework="ices") == ("ices", 0.9)


def test_a_file_with_no_version_keeps_its_headline_and_its_limit(tmp_path):
    request = file.settings_from({"advice": {"limit": 0.3}}, tmp_path).advice.request()
    assert (request.framework, request.risk) == ("kobe", 0.4)


@pytest.mark.parametrize(
    "options", [{"framework": "ice"}, {"p_star": 0.6}, {"risk": 5}, {"previous_advice": -1}]
)
def test_an_impossible_request_is_refused(options):
    with pytest.raises(bf.InputError):
        Request(**options)


def test_f_opt_is_on_the_first_screen_only_for_a_fisherys_own_effort(fitted):
    assert sentences.main_points(fitted("albacore")) == ["MSY", "B_MSY", "F_MSY"]
    assert sentences.main_points(fitted("jensen-logistic")) == ["MSY", "B_MSY", "f_opt[cpue]"]


def test_the_prior_that_decides_the_answer_is_varied(fitted):
    """With no index, status restates the prior on the final depletion."""
    found = alternatives(fitted("catch-only"))
    lower, higher = (
        next(fit for name, fit in found.items() if name.startswith(f"{word} prior on B/K"))
        for word in ("Lower", "Higher")
    )
    medians = [x.summary().loc["depletion", "median"] for x in (lower, found["As fitted"], higher)]
    # The range 0.3 to 0.6 has a log-SD of 0.17.
    np.testing.assert_allclose(np.diff(np.log(medians)), 0.17, atol=0.05)

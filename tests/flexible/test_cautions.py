"""What a fit says of its priors and its record, without the checks."""

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.fit import against_priors
from bayesfish.model.binding import bind

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
ALBACORE = bf.example("albacore")


def notes_under(**priors):
    fit = bf.Model("schaefer", fishing="known", priors={"extends": "weak"} | priors).fit(
        ALBACORE, seed=1
    )
    assert fit.converged
    return " ".join(fit.notes)


def test_a_posterior_far_outside_its_prior_is_named():
    # Meyer and Millar (1999) put the index's log-SD near 0.11.
    notes = notes_under(sigma_index={"median": 0.005, "log_sd": 0.4}, sigma_process=0.02)
    assert "The posterior of sigma_index[cpue]" in notes
    assert "far outside its prior" in notes


def test_a_bound_that_decides_the_answer_is_named_and_a_pair_is_spelt_out():
    # They put K near 270.
    notes = notes_under(K={"flat": "log", "lower": 500, "upper": 5000}, r=[0.1, 0.8])
    assert "K is piled against its prior's bound of 500" in notes
    assert "[0.1, 0.8] as a 95% range, and not as JABBA's mean and CV" in notes


def test_ordinary_fits_say_none_of_this(fitted):
    assert not fitted("known-catch").notes


def test_token_years_before_a_leap_are_named():
    def notes(early):
        catch = np.concatenate([early, ALBACORE.catch])
        stock = bf.Stock(np.arange(1990 - len(catch), 1990), catch, indices=ALBACORE.indices)
        return " ".join(bind(bf.Model(), stock).notes)

    assert "(--years 1967:)" in notes([0.03] * 5)
    assert not notes([0.1, 0.4, 1.5, 4, 8])
    assert not notes([0] * 5)


def test_catch_split_by_fixed_shares_gives_the_yearly_answer(fitted):
    quarters = pd.DataFrame(np.outer(ALBACORE.catch, [0.4, 0.3, 0.2, 0.1]), ALBACORE.years)
    split = bf.Stock(
        ALBACORE.years, ALBACORE.catch, indices=ALBACORE.indices, seasonal_catch=quarters
    )
    fit = bf.Model("schaefer").fit(split, seed=1, draws=300, escalate=False)
    assert any("same shares by season in 1967–1989" in note for note in fit.notes)
    found, yearly = (
        x.summary().loc[["MSY", "B_over_B_MSY", "F_over_F_MSY"], "median"]
        for x in (fit, fitted("albacore"))
    )
    np.testing.assert_allclose(found, yearly, rtol=0.15)


def test_a_stock_at_the_floor_of_its_prior_is_named():
    index = np.geomspace(1, 0.001, 20)
    stock = bf.Stock(range(2000, 2020), 100 * index, indices={"survey": index})
    priors = {"sigma_index": 0.05, "depletion": {"all": {"flat": "log", "soft_lower": 0.05}}}
    fit = bf.Model("schaefer", priors=priors).fit(stock, seed=1, draws=200, escalate=False)
    assert "held up by its prior's floor of 0.05" in " ".join(against_priors.cautions(fit))

import copy
from dataclasses import replace

import numpy as np
import pytest

import bayesfish as bf
from bayesfish.checks import _refits
from bayesfish.model.binding import bind

YEARS = np.arange(1981, 2021)


@pytest.fixture(scope="module")
def ragged(simulated):
    """One index ends early, one is mid-year with a gap, one starts late; none reaches 2020."""
    stock = simulated("drift", process_sd=0)
    a, b = (index.values for index in stock.indices)
    kept = (YEARS < 2020) & (YEARS != 2017)
    indices = [
        bf.Index("late", YEARS[37:39], a[37:39]),
        bf.Index("early", YEARS[:30], a[:30]),
        bf.Index("gappy", YEARS[kept], b[kept], timing=0.5),
    ]
    # The true F_MSY is given, so that every peel converges quickly.
    model = bf.Model(process=None, priors={"initial_depletion": 1.0, "F_MSY": 0.25})
    return model.fit(stock.replace(indices=indices), seed=1)


def test_rho_and_mase_match_fits_to_data_cut_by_hand(ragged):
    def ratio(fit, year):
        return np.median(fit.posterior["B_over_B_MSY"].sel(year=year))

    gappy = ragged.stock.indices[2]
    value = dict(zip(gappy.years, gappy.values, strict=True))
    errors, missed, naive = [], [], []
    for year, last_seen in ((2018, 2018), (2017, 2016)):  # The catch goes on a year longer.
        indices = [
            bf.Index(i.name, i.years[keep], i.values[keep], timing=i.timing[keep])
            for i in ragged.stock.indices
            if (keep := i.years <= year).any()
        ]
        peel = ragged.model.fit(ragged.stock.replace(indices=indices), seed=2)
        errors.append(ratio(peel, year + 1) / ratio(ragged, year + 1) - 1)
        mid_year = np.sqrt(peel.posterior["biomass"].sel(year=[year + 1, year + 2]).prod("year"))
        forecast = np.median(peel.posterior["q"].sel(index="gappy") * mid_year)
        missed.append(abs(np.log(forecast / value[year + 1])))
        naive.append(abs(np.log(value[last_seen] / value[year + 1])))
    retro, hindcast = bf.retrospective(ragged, peels=2), bf.checks.hindcast(ragged, peels=2)
    assert retro["peel"].values.tolist() == [2019, 2018]
    assert retro["rho"].sel(quantity="B_over_B_MSY") == pytest.approx(np.mean(errors), abs=0.005)
    assert hindcast["mase"].sel(index="gappy") == pytest.approx(sum(missed) / sum(naive), rel=0.02)
    assert hindcast["n"].values.tolist() == [1, 0, 2]
    assert retro["median"].sel(peel=2018, year=2019).isnull().all()


def test_peels_are_made_once(ragged, monkeypatch):
    def not_run(*_):
        raise bf.InputError("not run.")

    bf.retrospective(ragged, peels=2)
    monkeypatch.setattr("bayesfish.checks.gather._restarted", not_run)
    monkeypatch.setattr("bayesfish.fit.run.fit_problem", None)
    table = bf.check(ragged, peels=2, leave_out=False).set_index(["check", "series"]).sort_index()
    assert table.loc[("hindcast MASE", "early"), "status"] == "not applicable"
    assert table.loc[("runs test", "late"), "status"] == "not applicable"


def test_an_unconverged_peel_is_marked_and_left_out(ragged, monkeypatch):
    whole = bf.retrospective(ragged, peels=2)
    peel = _refits.peeled(ragged, 1, False)[2019]
    attempts = peel.convergence.attempts * 3
    monkeypatch.setattr(
        peel, "convergence", replace(peel.convergence, divergences=400, attempts=attempts)
    )
    with pytest.warns(bf.AssessmentWarning, match="2019 did not converge"):
        retro, hindcast = bf.retrospective(ragged, peels=2), bf.checks.hindcast(ragged, peels=2)
    assert retro["converged"].values.tolist() == [False, True]
    np.testing.assert_allclose(retro["rho"], whole["relative_error"].sel(peel=2018))
    assert hindcast["n"].sel(index="gappy") == 1
    table = bf.check(ragged, peels=2, leave_out=False)
    assert table.query("check == 'peel convergence'")["status"].item() == "warn"
    assert "Some fits to fewer years did not converge." in bf.checks.verdict(table).reasons
    criteria = bf.checks.ices_checklist(table).set_index("criterion")["status"]
    assert criteria["Status has no retrospective pattern"] != "pass"


def test_the_naive_forecast_of_a_yield_knows_the_effort(fitted):
    fit = fitted("jensen-logistic")
    result = bf.checks.hindcast(fit, peels=1)
    catch, effort = fit.stock.catch, fit.stock.effort
    assert result["naive"][-1] == pytest.approx(catch[-2] / effort[-2] * effort[-1])
    assert result["lower"][-1] < result["forecast"][-1] < result["upper"][-1]


def test_a_peel_knows_nothing_of_later_years(simulated):
    depletion = {"final": [0.3, 0.7], "2018": [0.3, 0.7], "2010": [0.3, 0.7]}
    model, stock = bf.Model("schaefer", priors={"depletion": depletion}), simulated()
    changed = stock.replace(catch=np.where(stock.years > 2016, 1.0, stock.catch))
    one, other = (bind(model, each, last_year=2015) for each in (stock, changed))
    assert [name for name in one.priors if name.startswith("depletion")] == ["depletion[2010]"]
    for name in set(one.data) - {
        "MSY_mu",
        "observed.typical",
        "q_lower",
        "q_upper",
    }:  # These only set a scale.
        np.testing.assert_array_equal(one.data[name], other.data[name])


@pytest.mark.parametrize("peels", [0, 35, 1.5])
def test_impossible_peels_are_refused(ragged, peels):
    with pytest.raises(bf.InputError, match="peels must be a whole number from 1 to 34"):
        bf.retrospective(ragged, peels=peels)


def test_peels_on_threads_are_those_made_one_by_one(fitted, monkeypatch):
    found = []
    for cores in ("1", "2"):
        monkeypatch.setenv("BAYESFISH_CORES", cores)
        found.append(_refits.peeled(copy.copy(fitted("deterministic")), 2, escalate=False))
    for year, peel in found[0].items():
        assert peel.converged and peel.posterior.equals(found[1][year].posterior)

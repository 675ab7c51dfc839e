"""The scoring, on made-up numbers small enough to work out by hand."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from accuracy_parts import estimates, fits, scores, tables
from accuracy_parts.cases import QUANTITIES, Case, Trial, fold_of
from scipy.stats import norm

import bayesfish as bf

F = "F_over_F_MSY"
STOCK = bf.Stock([2001, 2002], [3, 4], indices={"survey": [2, 1]}, name="made-up")


def guesses(medians, name=F, spread=1.5):
    """Each is uniform on the log scale, and its 90% interval is ``spread`` times either way."""
    medians, factors = pd.Series(medians, dtype=float), spread ** ((fits.LEVELS - 0.5) / 0.45)
    return pd.DataFrame({name: medians, f"{name}_quantiles": [x * factors for x in medians]})


def test_bias_error_rank_coverage_and_width():
    truth = pd.DataFrame({F: [1, 2, 3, 4, 5, np.nan]})
    # The ratios are 1.25, 1/2, 1, 3/8 and 0.8; the ranks are 2, 1, 4, 3, 5.
    score = scores.accuracy(guesses([1.25, 1, 3, 1.5, 4, 99]), truth, F)
    assert score[:6] == pytest.approx((5, -0.2, np.log(1.25), 1 - 6 * 4 / 120, 0.6, 2.25))


def test_the_size_of_a_stock_earns_no_rank_correlation():
    size = pd.Series([1, 100, 10_000])
    truth, table = pd.DataFrame({"MSY": size * [1, 2, 3]}), guesses(size * [3, 2, 1], "MSY")
    assert scores.accuracy(table, truth, "MSY", size).rank_correlation == pytest.approx(-1)


def test_a_fit_without_an_estimate_counts_against_the_model():
    truth = pd.DataFrame({F: [2, 2.1, 2.2]})
    table = guesses([2, 4.2, np.nan]).assign(p_overfishing=[1, 1, np.nan])
    score = scores.accuracy(table, truth, F)
    assert (score.stocks, score.error, score.coverage) == pytest.approx((3, np.log(2), 1 / 3))
    assert scores.overfishing(table, truth) == pytest.approx((0.25 / 3, 1, 3, 0, 0))


def test_alarms():
    truth = pd.DataFrame({F: [0.5, 0.9, 1.1, 1.5, 2], "B_over_B_MSY": [2, 2, 2, 0.5, np.nan]})
    table = pd.DataFrame({"p_overfishing": [0, 0.6, 0.2, 0.4, 1], "p_overfished": 0.9})
    assert scores.overfishing(table, truth) == pytest.approx((1.36 / 5, 2, 3, 1, 2))
    clear = scores.overfishing(table, truth, above=1.2)
    assert (clear.missed, clear.bad) == (1, 2)
    assert scores.overfished(table, truth) == pytest.approx((2.44 / 4, 0, 1, 3, 3))


def test_the_crps_of_a_normal():
    """Gneiting and Raftery (2007) give it in closed form."""
    z = np.array([0, 0.7, -2])
    table = pd.DataFrame({f"{F}_quantiles": [np.exp(0.5 * norm.ppf(fits.LEVELS))] * 3})
    found = scores.crps(table, pd.DataFrame({F: np.exp(0.5 * z)}), F)
    exact = 0.5 * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
    np.testing.assert_allclose(found, exact, rtol=0.01)


def test_the_bootstrap_is_paired():
    """Half the peer's error on every stock is half in every resample; shuffled, it is not."""
    errors, truth = np.linspace(-2, 3, 40), pd.DataFrame({F: np.ones(40)})
    peer, halved, shuffled = (
        guesses(np.exp(x), spread=1) for x in (errors, errors / 2, np.roll(errors, 9) / 2)
    )
    assert scores.crps_ratio(halved, peer, truth) == pytest.approx((0.5, 0.5, 0.5))
    ratio, lower, upper = scores.crps_ratio(shuffled, peer, truth)
    assert lower < 0.45 < ratio == pytest.approx(0.5)
    assert upper > 0.55


def test_spicts_probabilities_follow_from_its_intervals():
    medians = pd.Series([2, 1, 0.5])
    limits = {f"{name}_lower": medians / 2 for name in QUANTITIES}
    limits |= {f"{name}_upper": medians * 2 for name in QUANTITIES}
    stored = pd.DataFrame(dict.fromkeys(QUANTITIES, medians) | limits | {"converged": True})
    table = estimates.of_spict(stored)
    np.testing.assert_allclose(table["p_overfishing"], [0.975, 0.5, 0.025], atol=0.005)


def test_a_pool_has_the_quantiles_of_the_mixture():
    low, high = (
        pd.concat([guesses([x], name, 1) for name in QUANTITIES], axis=1).assign(converged=True)
        for x in (0.5, 2)
    )
    pool = estimates.of_pool([low, low, high])
    assert pool.loc[0, "p_overfishing"] == pytest.approx(1 / 3, abs=0.005)


def test_folds_are_fixed_by_the_species_name():
    assert fold_of("123456789") == 0xCBF43926 % 5  # The published check value of CRC-32.
    assert {fold_of(f"species {number}") for number in range(50)} == set(range(5))
    assert Case(STOCK, "Gadus morhua").fold == fold_of("Gadus morhua")
    assert Case(STOCK).fold is None


class Uniform:
    """Stands for a model. In the last catch year its status is uniform from 0 to 4."""

    def fit(self, stock, **options):
        draws = np.linspace(0, 4, 4001)
        status = ("draw", "year"), np.outer(draws, [9, 1, 9])
        variables = {"B_over_B_MSY": status, F: status, "MSY": ("draw", draws)}
        return SimpleNamespace(
            stock=stock,
            posterior=xr.Dataset(variables, {"year": [2001, 2002, 2003]}),
            convergence=SimpleNamespace(converged=True, attempts=[{}, {}], faults=[]),
        )


class Refusing:
    def fit(self, stock, **options):
        raise bf.InputError("no")


def test_results_reach_the_tables_through_the_cache(tmp_path, monkeypatch):
    found = {}
    for name, model in {"jabba": Uniform(), "refusing": Refusing()}.items():
        monkeypatch.setitem(fits.MODELS, name, lambda case, model=model: model)
        job = fits.Job(name, Case(STOCK), 1000, tmp_path)
        assert job.cached() is None
        job.run()
        found[name] = estimates.of_results({"made-up": job.cached()})
    assert fits.Job("jabba", Case(STOCK.replace(catch=[3, 5])), 1000, tmp_path).cached() is None

    text = tables.report("suite", [Trial(Case(STOCK), {F: 2.5})], found)
    assert "| F/F_MSY (1) | jabba | -20% | 0.223 |" in text
    assert "| overfishing | jabba | 0.063 | 0 of 1 |" in text
    assert "| jabba | 1 (100.0%) | 0 (0.0%) | 0 |" in text
    assert "| refusing | 0 (0.0%) | 0 (0.0%) | 1 |" in text

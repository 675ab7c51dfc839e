import numpy as np
import pytest
from scipy import stats

import bayesfish as bf
from bayesfish.core.stacks import pymc as pm
from bayesfish.priors import Prior

LEVELS = np.array([0.01, 0.2, 0.5, 0.9, 0.99])


@pytest.mark.parametrize(
    ("spec", "reference"),
    [
        ({"median": 3e7, "cv": 0.5}, stats.lognorm(np.sqrt(np.log(1.25)), scale=3e7)),
        ({"median": 2, "log_sd": 1e-3}, stats.lognorm(1e-3, scale=2)),
        ([0.2, 0.8], stats.lognorm(np.log(4) / 4, scale=0.4)),
        ({"flat": "log", "lower": 3, "upper": 900}, stats.loguniform(3, 900)),
        ({"distribution": "Uniform", "lower": 1, "upper": 4}, stats.uniform(1, 3)),
        ({"distribution": "gamma", "mu": 2, "sigma": 1}, stats.gamma(4, scale=0.5)),
        (pm.Gamma.dist(2, 4), stats.gamma(2, scale=0.25)),
        (pm.InverseGamma.dist(4, 3), stats.invgamma(4, scale=3)),
        (pm.Beta.dist(2, 5), stats.beta(2, 5)),
        (pm.Exponential.dist(3), stats.expon(scale=1 / 3)),
        (pm.HalfNormal.dist(2), stats.halfnorm(scale=2)),
        (pm.HalfCauchy.dist(2), stats.halfcauchy(scale=2)),
        (pm.Weibull.dist(2, 3), stats.weibull_min(2, scale=3)),
        (pm.StudentT.dist(30, mu=50, sigma=2), stats.t(30, 50, 2)),
        (pm.LogNormal.dist(1, 0.3), stats.lognorm(0.3, scale=np.e)),
        (pm.Uniform.dist(1, 4), stats.uniform(1, 3)),
        (pm.TruncatedNormal.dist(1, 2, lower=0.5, upper=3), stats.truncnorm(-0.25, 1, 1, 2)),
        (pm.Truncated.dist(pm.Exponential.dist(2), upper=1), stats.truncexpon(2, scale=0.5)),
    ],
)
def test_quantiles_match_scipy_and_survive_storage(spec, reference):
    prior = Prior.parse(spec)
    np.testing.assert_allclose(prior.quantile(LEVELS), reference.ppf(LEVELS), rtol=2e-3)
    assert Prior.parse(prior.to_spec()) == prior


def test_a_prior_on_the_variance():
    prior = Prior.parse(
        {"distribution": "InverseGamma", "alpha": 4, "beta": 0.01, "on": "variance"}
    )
    expected = np.sqrt(stats.invgamma(4, scale=0.01).ppf(LEVELS))
    np.testing.assert_allclose(prior.quantile(LEVELS), expected, rtol=2e-3)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"F_MYS": [0.1, 0.2]}, "Did you mean 'F_MSY'"),
        ({"K": {"meadian": 3, "cv": 1}}, "Did you mean 'median'"),
        ({"K": {"median": -3, "cv": 1}}, "prior on K: median must be above 0"),
        ({"K": {"median": 3}}, "either cv or log_sd"),
        ({"r": [0.8, 0.2]}, "from low to high"),
        ({"r": -0.1}, "must lie above 0"),
        ({"r": "high"}, "finite number"),
        ({"r": {"range": [0.1, 0.2], "lower": 50}}, "leaves no room"),
        ({"r": {"distribution": "Normal", "mu": -5, "sigma": 0.1}}, "leaves no room"),
        ({"r": {"distribution": "Gama", "alpha": 1, "beta": 1}}, "Did you mean 'Gamma'"),
        ({"r": {"distribution": "Gamma", "alpha": 1}}, "takes alpha and beta"),
        ({"r": 0.2, "F_MSY": 0.1}, "not both"),
        ({"r": 0.2, "K": 10, "MSY": 3}, "any two"),
        ({"K": {"flat": "log"}}, "needs lower and upper"),
        ({"rho": 1.2}, "between -1 and 1"),
        ({"depletion": [0.2, 0.4]}, "name the year"),
        ({"extends": "lo-resilience"}, "Did you mean 'low-resilience'"),
        ("missing.toml", "no such priors file"),
    ],
)
def test_impossible_priors_are_refused(priors, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Model(priors=priors)


def test_all_faults_are_reported_together():
    with pytest.raises(bf.InputError, match=r"(?s)prior on K.*prior on r.*'schaefer'.*'ar1'"):
        bf.Model("shaefer", process="ar2", priors={"K": -1, "r": -1})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_extends_a_shipped_set(tmp_path, encoding):
    text = 'extends = "jabba"\r\n# Año\r\n[r]\r\nfixed = 0.3\r\n[q.survey]\r\nfixed = 1\r\n'
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    priors = bf.priors.load(tmp_path / "mine.toml")
    assert priors["r"].parameters == (0.3,)
    assert priors["q[survey]"].is_fixed
    assert priors["K"] == bf.priors.load("jabba")["K"]
    assert not {"F_MSY", "MSY"} & set(priors)


def test_files_that_extend_each_other_are_refused(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "b.toml"')
    (tmp_path / "b.toml").write_text('extends = "a.toml"')
    with pytest.raises(bf.InputError, match="circle"):
        bf.priors.load(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("name", "r"),
    [
        ("very-low", (0.015, 0.1)),
        ("low", (0.05, 0.5)),
        ("medium", (0.2, 0.8)),
        ("high", (0.6, 1.5)),
    ],
)
def test_resilience_classes_span_schaefers_r(name, r):
    F_MSY = bf.priors.load(f"{name}-resilience")["F_MSY"]
    np.testing.assert_allclose(2 * F_MSY.quantile(stats.norm.cdf([-2, 2])), r, rtol=1e-3)


def test_every_shipped_set_explains_itself():
    for name in bf.priors.available():
        assert bf.priors.load(name).description
        assert bf.priors.load(name).source


def test_a_normal_prior_on_a_users_own_parameter_is_not_cut_at_zero():
    prior = bf.priors.load({"tilt": pm.Normal.dist(-1, 2)})["tilt"]
    np.testing.assert_allclose(prior.quantile(LEVELS), stats.norm(-1, 2).ppf(LEVELS), atol=0.01)

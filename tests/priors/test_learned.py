"""The learned defaults, which models take them, and what a user knows of the species."""

import numpy as np
import pytest
from accuracy_parts.learning import default_priors, flexible_priors

import bayesfish as bf
from bayesfish.model.binding import bind

STOCK = bf.Stock(range(2000, 2008), [0, 3, 6, 12, 9, 6, 3, 30.0], indices={"cpue": [1.0] * 8})


def median_and_sd(prior):
    return np.exp(prior.parameters[0]), prior.parameters[1]


def test_the_shipped_figures_are_those_that_the_script_learns(shared_data):
    learned = default_priors()
    assert dict(bf.priors.load({"extends": "weak"} | learned)) == dict(bf.priors.load())
    learned = flexible_priors()
    assert dict(bf.priors.load({"extends": "weak"} | learned)) == dict(bf.priors.load("flexible"))


@pytest.mark.parametrize(
    ("options", "walks", "learned"),
    [
        ({}, True, True),
        ({"production": "fox", "steps": 2, "priors": "low-resilience"}, True, True),
        ({"fishing": "known"}, False, True),
        ({"priors": "weak"}, True, False),
        ({"fishing": "random-walk", "process": None}, True, True),
        ({"priors": {"extends": "jabba", "r": [0.1, 0.4]}}, False, False),
        ({"priors": "meyer-millar"}, False, False),
        ({"process": None, "priors": "low-resilience"}, False, False),
        ({"catch_sd": 0.1}, False, False),
        ({"driver": "catch"}, False, False),
        ({"production": "jensen-ricker"}, False, False),
    ],
)
def test_which_fishing_and_priors_a_call_gets(options, walks, learned):
    model = bf.Model(**{"production": "schaefer"} | options)
    assert isinstance(model.fishing, bf.fishing.RandomWalk) == walks
    assert ("F_over_F_MSY[mean]" in model.priors) == learned


def test_priors_follow_the_catches_that_an_assessment_has_seen():
    priors = {
        "MSY": {"median": 2, "log_sd": 0.5, "relative_to": "mean_catch"},
        "initial_depletion": {"median": 1, "log_sd": 0.5, "early_catch_slope": -2},
    }
    for last_year, mean, early in ((None, 69 / 7, 3 / 30), (2004, 30 / 4, 3 / 12)):
        data = bind(bf.Model("schaefer", priors=priors), STOCK, last_year=last_year).data
        assert np.exp(data["MSY_mu"]) == pytest.approx(2 * mean)
        assert data["initial_depletion_mu"] == pytest.approx(-2 * early)


def test_what_is_known_of_the_species_sharpens_the_priors():
    def F_MSY(**known):
        return median_and_sd(bf.priors.load({"species": known})["F_MSY"])

    # Zhou et al. 2012: F_MSY = 0.87 M. Hamel and Cope 2022: M = 5.4 / maximum age.
    assert F_MSY(M=0.2)[0] == pytest.approx(0.174)
    assert F_MSY(max_age=27)[0] == pytest.approx(0.174)
    classes = [F_MSY(resilience=name)[0] for name in ("Very low", "low", "medium", "high")]
    assert classes == sorted(classes)
    rockfish = F_MSY(order="scorpaeniformes")
    assert rockfish[0] < F_MSY(order="Scorpaeniformes", M=0.2)[0] == pytest.approx(0.174)
    for order in ("Carcharhiniformes", "Rajiformes", "Squaliformes"):
        assert F_MSY(order=order, M=0.1)[0] == pytest.approx(0.041)  # Zhou et al.: 0.41 M.
        assert F_MSY(order=order)[0] < 0.1
    assert F_MSY(order="Anguilliformes") == pytest.approx(median_and_sd(bf.priors.load()["F_MSY"]))
    assert rockfish[1] < median_and_sd(bf.priors.load()["F_MSY"])[1]
    starts = [bf.priors.load({"species": {"starts_with_fishery": x}}) for x in (True, False)]
    assert starts[0]["initial_depletion"].quantile(0.5) == pytest.approx(1)
    assert starts[1]["initial_depletion"].quantile(0.99) < 1


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"species": {"order": "Gadiforms"}}, "Did you mean 'Gadiformes'"),
        ({"species": {"maxage": 20}}, "Did you mean 'max_age'"),
        ({"species": {"M": 0}}, "M must be above 0"),
        ({"species": {"starts_with_fishery": "no"}}, "true or false"),
        ({"species": {"M": 0.2}, "r": 0.4}, r"set both by \[species\] and by a prior"),
        ({"r": {"fixed": 0.4, "early_catch_slope": 1}}, "only a lognormal"),
        ({"F_over_F_MSY": [0.5, 2]}, "name the year"),
    ],
)
def test_refusals(priors, message):
    with pytest.raises(bf.InputError, match=message):
        bf.priors.load(priors)


def test_a_beta_prior_on_depletion_has_the_beta_density():
    from scipy import stats

    from bayesfish.likelihoods import status

    prior = {"distribution": "Beta", "alpha": 3.2, "beta": 12.5}
    problem = bind(bf.Model(priors={"extends": "weak", "depletion": {"2003": prior}}), STOCK)
    P = np.array([0.05, 0.2, 0.6])
    found = [
        status.log_densities(np.full(9, np.log(x)), np.ones(8), {"depletion": 1}, problem.data)[
            "depletion"
        ]
        for x in P
    ]
    assert np.ptp(found - stats.beta.logpdf(P, 3.2, 12.5) - np.log(P)) < 1e-9

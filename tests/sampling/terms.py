"""Ordinary terms of users' models, each as a function that adds it to the model in context."""

import numpy as np
import pytensor
import pytensor.tensor as pt

from bayesfish.core.stacks import pymc as pm

Y = np.array([0.4, 0.9, 0.7])
COUNTS = np.array([0, 3, 7])
COVARIANCE = np.array([[2.0, 0.5, 0.1], [0.5, 1.0, 0.3], [0.1, 0.3, 1.5]])


def real(name="m", shape=()):
    return pm.Normal(name, shape=shape)


def positive(name="s", shape=()):
    return pm.LogNormal(name, shape=shape)


def truncated(family, *parameters, lower=0.1, upper=0.95, **options):
    return pm.Truncated("x", family.dist(*parameters), lower=lower, upper=upper, **options)


def censored(family):
    return pm.Censored("y", family.dist(real(), positive()), lower=0.4, upper=0.9, observed=Y)


def mapped_scan():
    def step(shock, level, rate):
        return rate * level + shock, pt.exp(level) + shock

    outputs = pytensor.scan(
        step, [real("e", 3)], [pt.zeros((), "float64"), None], [real()], return_updates=False
    )
    pm.Normal("y", outputs[0] * outputs[1], observed=Y)


def correlated():
    distance = np.abs(np.subtract.outer(range(3), range(3)))
    covariance = positive() * pt.exp(-distance / positive("range"))
    pm.MvNormal("y", real("m", 3), covariance, observed=[Y, 2 * Y])


def around(mean):
    return pm.Potential("y", pm.logp(pm.Normal.dist(mean), Y))


PRIORS = {
    "lognormal": lambda: pm.LogNormal("x", 1, 2),
    "normal": lambda: pm.Normal("x", 1, 2),
    "student-t": lambda: pm.StudentT("x", 4, mu=1, sigma=2),
    "gamma": lambda: pm.Gamma("x", 2, 3),
    "inverse gamma": lambda: pm.InverseGamma("x", 2, 3),
    "weibull": lambda: pm.Weibull("x", 1.5, 3),
    "beta": lambda: pm.Beta("x", 2, 3),
    "uniform": lambda: pm.Uniform("x", 0.1, 0.7),
    "half flat": lambda: pm.HalfFlat("x"),
    "truncated lognormal": lambda: truncated(pm.LogNormal, 1, 2),
    "lognormal above a bound": lambda: truncated(pm.LogNormal, 1, 2, upper=None),
    "lognormal below a bound": lambda: truncated(pm.LogNormal, 1, 2, lower=0),
    "truncated gamma": lambda: truncated(pm.Gamma, 2, 3),
    "truncated inverse gamma": lambda: truncated(pm.InverseGamma, 2, 3),
    "truncated beta": lambda: truncated(pm.Beta, 2, 3),
    "truncated weibull": lambda: truncated(pm.Weibull, 1.5, 3),
    "truncated student-t": lambda: truncated(pm.StudentT, 4),
    "truncated normal": lambda: truncated(pm.Normal, 1, 2),
    "lognormal index": lambda: pm.LogNormal(
        "y", pt.log(pm.HalfFlat("q") * pt.exp(pm.Flat("b"))), pt.sqrt(pm.HalfFlat("v")), observed=2
    ),
    "walk": lambda: pm.GaussianRandomWalk(
        "x", 0, pm.HalfFlat("s"), init_dist=pm.Normal.dist(), steps=2
    ),
}

TERMS = {
    "gamma": lambda: pm.Gamma("y", mu=positive("m"), sigma=positive(), observed=Y),
    "inverse gamma": lambda: pm.InverseGamma("y", positive("a"), positive(), observed=Y),
    "beta": lambda: pm.Beta("y", positive("a"), positive(), observed=Y),
    "student-t": lambda: pm.StudentT("y", positive("nu"), mu=real(), sigma=positive(), observed=Y),
    "truncated normal": lambda: pm.TruncatedNormal(
        "y", real(), positive(), lower=0, upper=1, observed=Y
    ),
    "normal above a bound": lambda: pm.TruncatedNormal("y", real(), positive(), lower=0),
    "normal below a bound": lambda: pm.TruncatedNormal("y", real(), positive(), upper=0),
    "truncated lognormal": lambda: truncated(pm.LogNormal, real(), positive(), observed=Y),
    "censored normal": lambda: censored(pm.Normal),
    "censored lognormal": lambda: censored(pm.LogNormal),
    "walk": lambda: pm.GaussianRandomWalk(
        "x", real(), positive(), init_dist=pm.Normal.dist(), steps=4
    ),
    "autoregression": lambda: pm.AR(
        "x", real("rho", 2), positive(), init_dist=pm.Normal.dist(shape=2), steps=4, constant=False
    ),
    "fixed covariance": lambda: pm.MvNormal("x", real("m", 3), COVARIANCE),
    "free covariance": correlated,
    "precision": lambda: pm.MvNormal("x", np.zeros(3), tau=positive() * COVARIANCE),
    "regression": lambda: around(COVARIANCE @ real("beta", 3)),
    "clip": lambda: around(pt.clip(real("m", 3), -0.2, positive())),
    "negative binomial": lambda: pm.NegativeBinomial(
        "y", mu=positive("m"), alpha=positive(), observed=COUNTS
    ),
    "poisson": lambda: pm.Poisson("y", positive(), observed=COUNTS),
    "binomial": lambda: pm.Binomial("y", 7, logit_p=real(), observed=COUNTS),
    "bernoulli": lambda: pm.Bernoulli("y", logit_p=real(), observed=[0, 1]),
    "dirichlet": lambda: pm.Dirichlet("x", positive(shape=3)),
    "multinomial": lambda: pm.Multinomial(
        "y", 10, pt.special.softmax(real("m", 3)), observed=COUNTS
    ),
    "mixture": lambda: pm.NormalMixture(
        "y", pm.Dirichlet("w", np.ones(2)), real("m", 2), positive(), observed=Y
    ),
    "zero-inflated": lambda: pm.ZeroInflatedPoisson(
        "y", pm.Beta("psi", 2, 2), positive(), observed=COUNTS
    ),
    "waves": lambda: around(pt.tanh(real("a", 3)) + pt.sin(real("b")) * pt.cos(real("c"))),
    "increments": lambda: around(pt.inc_subtensor(real("a", 3)[[0, 2, 0]], real("b", 3))),
    "settings": lambda: around(pt.set_subtensor(real("a", (2, 3))[[0, 1], [2, 0]], real("b", 2))),
    "cumsum": lambda: around(pt.cumsum(real("a", (2, 3)), axis=1)),
    "mapped scan": mapped_scan,
}

"""A stock of juveniles and adults, of which only the adults are fished.

    dJ/dt = g·a·B / (1 + (a − 1)·B) − g·J        dB/dt = d·J − (d + F)·B

Both are over their unfished values. The yield at rest is highest at F = d·(√a − 1).
"""

import bayesfish as bf
from bayesfish.dynamics import Dynamics, State
from bayesfish.math import exp, log


class TwoStage(Dynamics):
    states = (State("log_adults", "sigma_process"), State("log_juveniles", "sigma_juveniles"))
    parameters = {"F_MSY": None, "d": 0.4, "g": [0.5, 1.5], "sigma_juveniles": [0.1, 0.4]}  # noqa: RUF012

    def births(self, adults, p):
        a = (1 + p["F_MSY"] / p["d"]) ** 2
        return a * adults / (1 + (a - 1) * adults)

    def initial(self, p):
        adults = p["initial_depletion"]
        return {"log_adults": log(adults), "log_juveniles": log(self.births(adults, p))}

    def step(self, state, F, years, p):
        adults, juveniles = exp(state["log_adults"]), exp(state["log_juveniles"])
        surviving, staying = exp(-(p["d"] + F) * years), exp(-p["g"] * years)
        matured = p["d"] * juveniles / (p["d"] + F) * (1 - surviving)
        born = self.births(adults, p) * (1 - staying)
        return {
            "log_adults": log(adults * surviving + matured),
            "log_juveniles": log(juveniles * staying + born),
        }

    def observables(self, state, p):
        return {"log_depletion": state["log_adults"], "juveniles": exp(state["log_juveniles"])}

    def reference_points(self, p):
        return 1 / (2 + p["F_MSY"] / p["d"]), p["F_MSY"]


class JuvenileSurvey(bf.likelihoods.Likelihood):
    def __init__(self, years, values):
        self.years, self.values = list(years), list(values)

    def series(self, stock):
        return [bf.Index("juvenile survey", self.years, self.values, se=[0.1] * len(self.years))]

    def log_expected(self, at, p):
        return log(at.observables["juveniles"])

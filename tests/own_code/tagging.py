"""A new kind of observation: made-up estimates of F."""

import bayesfish as bf


class Tagging(bf.likelihoods.Likelihood):
    def __init__(self, years, F):
        self.years, self.F = years, F

    def series(self, stock):
        return [bf.Index("tagging F", self.years, self.F, se=[0.05] * len(self.F))]

    def log_expected(self, at, p):
        return bf.math.log(at.F)

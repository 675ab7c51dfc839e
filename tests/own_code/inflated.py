"""A new observation error, with a parameter of its own."""

import numpy as np

import bayesfish as bf


class Inflated(bf.observation.Observation):
    """Lognormal, with the stated SD multiplied by an estimated factor."""

    parameters = {"inflation": {"median": 1.0, "log_sd": 1.0}}  # noqa: RUF012

    def log_density(self, value, log_expected, sd, typical, p):
        sd = sd * p["inflation"]
        z = (bf.math.log(value) - log_expected) / sd
        return -0.5 * z**2 - bf.math.log(sd * value * np.sqrt(2 * np.pi))

    def draw(self, rng, log_expected, sd, typical, p):
        return rng.lognormal(log_expected, sd * p["inflation"])

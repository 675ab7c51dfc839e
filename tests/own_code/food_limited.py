"""A new production curve."""

import bayesfish as bf


class FoodLimited(bf.production.Production):
    parameters = {"drag": {"median": 1.0, "cv": 0.5}}  # noqa: RUF012

    def surplus(self, depletion, p):
        return p["r"] * depletion * (1 - depletion) / (1 + p["drag"] * depletion)

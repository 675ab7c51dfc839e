"""A normal density in information form, from which variables are integrated out one at a time."""

from itertools import combinations_with_replacement
from typing import NamedTuple

from bayesfish import math as xp
from bayesfish.math import Array
from bayesfish.sampling.coordinates.linear_step import ONE, Line

Pair = tuple[str, str]


class Conditional(NamedTuple):
    """A variable given those before it: weight · prediction + line + sd · (standard normal)."""

    weight: Array
    """Of the model's own prediction."""
    line: Line
    sd: Array

    def mean(self, prediction: Array, offsets: Line) -> Array:
        terms = (x if name == ONE else x * offsets[name] for name, x in self.line.items())
        return sum(terms, self.weight * prediction)


def pairs(names: list[str]) -> list[Pair]:
    """Each once, but for the constant term, which no variable depends on."""
    return [pair for pair in combinations_with_replacement(sorted(names), 2) if pair != (ONE, ONE)]


class Information:
    """Minus twice the log density is the sum of matrix[a, b] · a · b over all a and b."""

    def __init__(self, matrix: dict[Pair, Array]) -> None:
        self.matrix = {tuple(sorted(pair)): x for pair, x in matrix.items()}

    def _add(self, pair: Pair, term: Array) -> None:
        self.matrix[pair] = self.matrix[pair] + term if pair in self.matrix else term

    def observe(self, line: Line, precision: Array) -> None:
        """Take in that a linear function of the variables is zero, with this precision."""
        for a, b in pairs(list(line)):
            self._add((a, b), precision * line[a] * line[b])

    def integrate_out(self, name: str, prediction: Line, variance: Array) -> Conditional:
        """Remove a variable that is normal about a prediction from the others.

        No difference of large numbers is taken, so the variance may be as small as zero.
        """
        precision = self.matrix.pop((name, name), 0.0)
        joined = [pair for pair in self.matrix if name in pair]
        row = {(a if b == name else b): self.matrix.pop((a, b)) for a, b in joined}
        weight = 1 / (1 + precision * variance)
        line = {other: -weight * variance * x for other, x in row.items()}

        others = list(dict.fromkeys([*prediction, *row]))
        predicted, tied = ({k: x.get(k, 0.0) for k in others} for x in (prediction, row))
        for a, b in pairs(others):
            pull = weight * (precision * predicted[b] + tied[b])
            mean_slope = weight * predicted[b] + line.get(b, 0.0)
            self._add((a, b), predicted[a] * pull + tied[a] * mean_slope)
        return Conditional(weight, line, xp.sqrt(weight * variance))

"""Tracing a graph once for many sets of data, as the replicates of a closed loop have.

A template is a program with a blank for each fractional number in the data. Whole numbers stay in
it, since they are positions, switches and zeros that decide which instructions are needed. Blanks
cannot be folded into their neighbours, so a template suits short runs, where tracing would take
longer than sampling.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfish.sampling.engine.arrays import Slots
from bayesfish.sampling.engine.bounds import POSITIVE, Bounds
from bayesfish.sampling.engine.layout import Code
from bayesfish.sampling.engine.lowering import Program
from bayesfish.sampling.engine.scalars import Scalars
from bayesfish.sampling.engine.tracing import trace

_MOST_KEPT = 16
_templates: dict[tuple[Any, ...], Program] = {}


def from_template(
    output: Any, free: Mapping[Any, tuple[int, ...]], data: Mapping[Any, np.ndarray]
) -> Program:
    """As ``trace``. The program depends on these data alone, and not on any that came before."""
    key = output, *free.items(), *((x, _outline(values)) for x, values in data.items())
    if key not in _templates:
        if len(_templates) == _MOST_KEPT:
            del _templates[next(iter(_templates))]
        _templates[key] = _template(output, free, data)
    template = _templates[key]
    fractions = np.concatenate([[], *(values[_is_fraction(values)] for values in data.values())])
    records = template.records.copy()
    is_blank = (records["code"] == Code.CONSTANT) & (records["j"] > 0)
    records["k"][is_blank] = fractions[records["j"][is_blank].astype(int) - 1]
    return template._replace(records=records)


def _is_fraction(values: np.ndarray) -> np.ndarray:
    if values.dtype != np.float64:
        return np.zeros(values.shape, bool)
    return np.isfinite(values) & (values != np.floor(values))


def _range_of_fractions(values: np.ndarray) -> Bounds:
    """To know that they are positive spares the checks of scales and logarithms."""
    return POSITIVE if (values[_is_fraction(values)] > 0).all() else Bounds()


def _outline(values: np.ndarray) -> tuple[Any, ...]:
    """All that a template knows of an array."""
    without_fractions = np.where(_is_fraction(values), 0.5, values)
    return values.shape, without_fractions.tobytes(), _range_of_fractions(values)


def _template(
    output: Any, free: Mapping[Any, tuple[int, ...]], data: Mapping[Any, np.ndarray]
) -> Program:
    tape = Scalars(sum(map(math.prod, free.values())))
    with_blanks: dict[Any, Any] = dict(data)
    count = 0
    for variable, values in data.items():
        is_fraction, within = _is_fraction(values), _range_of_fractions(values)
        if not is_fraction.any():
            continue
        slots = np.empty(values.shape, np.int64)
        for place, value in np.ndenumerate(values):
            if is_fraction[place]:
                count += 1
                slots[place] = tape.blank(count, within)
            else:
                slots[place] = tape.constant(value)
        with_blanks[variable] = Slots(slots)
    return trace(output, free, with_blanks, tape)

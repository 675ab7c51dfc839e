"""Whether a column of errors is on the log scale, or in the unit of its series.

A change of unit must not change the answer. So an SD is judged by its header, by its ratio to the
series and by whether it rises with the series, and not by being small.
"""

import numpy as np

from bayesfish.data._headers import MASS_UNITS, word_set, words
from bayesfish.data._values import Floats
from bayesfish.data.index import LARGEST_LIKELY_SE
from bayesfish.data.layouts.columns import Column
from bayesfish.errors import InputError

_RELATIVE = word_set("cv log ln logse logsd sdlog")
_UNITS = MASS_UNITS | {"g"}
# As multiples of the series, an SD in its unit is never outside the first range, and seldom
# outside the second.
_POSSIBLE_CV = (0.01, 5.0)
_USUAL_CV = (0.05, 2.0)
# Against the log of the series, the log of an SD has a slope near 1 if it is in the series' unit,
# and near 0 if it is on the log scale.
_SLOPE_BETWEEN = 0.5
_FEWEST_FOR_A_SLOPE = 4
_SCALES = {"log": "on the log scale", "linear": "in the unit of {0!r}, and divided by that"}
_STATE_IT = "--sd-scale log or --sd-scale linear (sd_scale= in Python)"


def on_log_scale(
    column: Column, errors: Floats, owner: Column, stated: str | None, notes: list[str]
) -> Floats:
    """Return the errors of the series in ``owner`` as standard errors of its log."""
    text = column.header.text
    said = {*words(text), *words(column.header.name)}
    if "%" in text or said & {"pct", "percent"}:
        return errors / 100
    if said & _RELATIVE:
        return errors
    observed = owner.series().values
    observed = np.where(observed > 0, observed, np.nan)
    both = (errors > 0) & (observed > 0)
    scale = stated
    if scale is None and both.any():
        scale = _inferred(column, errors[both], owner, observed[both], notes)
    return errors / observed if scale == "linear" else errors


def _inferred(
    column: Column, errors: Floats, owner: Column, observed: Floats, notes: list[str]
) -> str:
    """An se is on the log scale by custom. An SD may be on either, so say which is taken."""
    if column.file_role == "se":
        return "log"
    start = f"{column.table.origin}: {column.header.text!r}"
    scale, reason = _evidence(column, errors, observed)
    if not column.header.is_deviation:
        if scale == "linear":
            notes.append(
                f"{start} is taken on the log scale, though {reason}. If it is in the unit of "
                f"{owner.header.text!r}, give --sd-scale linear (sd_scale= in Python)."
            )
        return "log"
    if scale is None:
        raise InputError(
            f"{start} could be on the log scale or in the unit of {owner.header.text!r}. "
            f"Say which with {_STATE_IT}."
        )
    taken = _SCALES[scale].format(owner.header.text)
    notes.append(f"{start} is taken {taken}, because {reason}. To state it, give {_STATE_IT}.")
    return scale


def _evidence(column: Column, errors: Floats, observed: Floats) -> tuple[str | None, str]:
    """Return the scale that the header or the numbers show, if any, and the reason."""
    ratio = np.median(errors / observed)
    is_usual_cv = _USUAL_CV[0] < ratio < _USUAL_CV[1]
    if is_usual_cv and _UNITS.intersection(words(column.header.text)):
        return "linear", "its header gives a unit"
    slope, margin = _slope(np.log(observed), np.log(errors))
    if _POSSIBLE_CV[0] < ratio < _POSSIBLE_CV[1] and slope > max(_SLOPE_BETWEEN, margin):
        return "linear", "it rises with the series"
    if np.median(errors) > LARGEST_LIKELY_SE:
        return "linear", "it is too large for the log scale"
    if not is_usual_cv:
        return "log", f"it is {ratio:.2g} times the series, which is not a likely CV"
    is_constant = len(errors) > 1 and np.ptp(errors) == 0
    if is_constant or slope + margin < _SLOPE_BETWEEN:
        return "log", "it does not rise with the series"
    return None, ""


def _slope(x: Floats, y: Floats) -> tuple[float, float]:
    """Return the slope of a straight line, and twice its standard error."""
    if len(x) < _FEWEST_FOR_A_SLOPE or np.ptp(x) == 0:
        return 0.0, np.inf
    (slope, _), covariance = np.polyfit(x - x.mean(), y, 1, cov=True)
    return slope, 2 * np.sqrt(covariance[0, 0])

"""The one CPUE series that a stock's catch and effort give."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from bayesfish.data._values import Floats, Ints, on_years, spans
from bayesfish.data.index import Index
from bayesfish.errors import InputError

# Relative differences from catch/effort that are put down to rounding.
_ALWAYS_ROUNDING = 0.005
_MOST_ROUNDING_OF_TOTALS = 0.02
# A series that agrees in this share of years is the same series with a few slips.
_SHARE_THAT_AGREES = 0.8


def catch_per_effort(catch: Floats, effort: Floats) -> Floats:
    """Return catch over effort, with NaN where either is zero or missing."""
    usable = (catch > 0) & (effort > 0)
    return np.divide(catch, effort, out=np.full(len(catch), np.nan), where=usable)


def with_cpue(
    indices: Sequence[Index], years: Ints, catch: Floats, effort: Floats, unit: str
) -> tuple[list[Index], list[str]]:
    """Return the indices with catch over effort among them exactly once, and what to note."""
    ratio = catch_per_effort(catch, effort)
    if np.isnan(ratio).all():
        raise InputError("effort has no usable value: no year has both effort and catch above 0.")
    notes = []
    if (unexplained := (catch > 0) & (effort == 0)).any():
        notes.append(
            f"There is catch but zero effort in {spans(years[unexplained])}, "
            "so catch over effort has no value there."
        )
    values = {int(year): value for year, value in zip(years, ratio, strict=True) if value > 0}

    others, copies = [], []
    for index in indices:
        match = _match(index, years, catch, effort)
        if match is None:
            others.append(index)
            continue
        factor, slips = match
        copies.append(index)
        values = dict(zip(index.years.tolist(), index.values / factor, strict=True)) | values
        notes.append(_note_on_copy(index.name, factor, slips))

    name = copies[0].name if copies else "cpue"
    while clash := [index.name for index in others if index.name.lower() == name.lower()]:
        name += "_from_effort"
        notes.append(
            f"Index {clash[0]!r} is not catch over effort, so catch over effort is a second index, "
            f"{name!r}. If both come from the same fishing, leave one out or it counts twice."
        )
    cpue_years = np.array(sorted(values))
    weighted = next((copy for copy in copies if copy.se.any() or np.ptp(copy.sd_factor)), None)
    weights = {}
    if weighted:
        weights = {
            "se": on_years(cpue_years, weighted.years, weighted.se) if weighted.se.any() else None,
            "sd_factor": np.nan_to_num(
                on_years(cpue_years, weighted.years, weighted.sd_factor), nan=1.0
            ),
        }
    cpue = (copies[0] if copies else Index(name, years, ratio)).replace(
        years=cpue_years,
        values=[values[year] for year in cpue_years],
        timing="average",
        unit=unit,
        from_effort=True,
        **{"se": None, "sd_factor": None} | weights,
    )
    return [cpue, *others], notes


def recomputed(cpue: Index, years: Ints, old_ratio: Floats, new_ratio: Floats) -> Index | None:
    """Bring a CPUE up to date with new catch or effort, without restoring dropped values."""
    held = on_years(years, cpue.years, cpue.values)
    change = (new_ratio / old_ratio)[~np.isnan(new_ratio / old_ratio)]
    # A value with no effort behind it can follow a change of units, and no other change.
    rescale = change[0] if len(change) and np.allclose(change, change[0], atol=0) else np.nan
    unbacked = np.where(np.isnan(new_ratio), held * rescale, new_ratio)
    values = np.where(np.isnan(old_ratio), unbacked, held * (new_ratio / old_ratio))
    if np.isnan(values).all():
        return None
    return cpue.replace(
        years=years,
        values=values,
        se=on_years(years, cpue.years, cpue.se) if cpue.se.any() else None,
        sd_factor=np.nan_to_num(on_years(years, cpue.years, cpue.sd_factor), nan=1.0),
        timing="average" if cpue.average else cpue.timing[0],
    )


def _note_on_copy(name: str, factor: float, slips: Ints) -> str:
    scaled = "" if abs(factor - 1) < 0.01 else f" times {factor:.4g}"
    note = (
        f"Index {name!r} is catch over effort{scaled}, so it is used once: "
        "as catch over effort, the year's average."
    )
    if len(slips):
        note += f" Its values for {spans(slips)} differ from that and are not used; check them."
    return note


def _match(index: Index, years: Ints, catch: Floats, effort: Floats) -> tuple[float, Ints] | None:
    """If the index is a multiple of catch over effort, return it and the years that differ."""
    if index.absolute or len(set(index.years)) < len(index):
        return None
    given, ratio = on_years(years, index.years, index.values), catch_per_effort(catch, effort)
    both = ~np.isnan(given * ratio)
    if not both.any():
        return None
    given, ratio = given[both], ratio[both]
    difference = np.log(given / ratio)
    totals = np.minimum(_rounding(catch[both]) + _rounding(effort[both]), _MOST_ROUNDING_OF_TOTALS)
    tolerance = _ALWAYS_ROUNDING + _rounding(given) + totals

    lowest, highest = np.max(difference - tolerance), np.min(difference + tolerance)
    log_factor = np.median(difference)
    if lowest <= highest:
        log_factor = np.clip(log_factor, lowest, highest)
    deviation = np.abs(difference - log_factor)
    agrees = deviation <= tolerance * (1 + 1e-9)
    if agrees.mean() < _SHARE_THAT_AGREES:
        return None
    # Any short or coarsely rounded series is some multiple of another, give or take.
    if len(given) < 3 and abs(log_factor) > _ALWAYS_ROUNDING:
        return None
    if deviation[agrees].mean() > max(_ALWAYS_ROUNDING, 0.25 * np.std(np.log(ratio))):
        return None
    return float(np.exp(log_factor)), years[both][~agrees]


def _rounding(values: Floats) -> Floats:
    """Return the relative error left by rounding to fixed decimals or significant figures."""
    written = [Decimal(f"{value:.12g}").normalize() for value in values]
    figures = np.array([len(number.as_tuple().digits) for number in written])
    leading = np.array([number.adjusted() for number in written])
    last_place = np.maximum(np.min(leading - figures + 1), leading - figures.max() + 1)
    return 0.5 * 10.0**last_place / values

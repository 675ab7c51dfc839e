"""The catch and indices of a Stock Synthesis 3.30 data file. They become a wide table."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from bayesfish.data import limits
from bayesfish.data._headers import Header
from bayesfish.data._values import LAST_YEAR, spans
from bayesfish.data.layouts.aspic import Lines
from bayesfish.data.table import Table
from bayesfish.errors import InputError

# The first year, the last year and the number of seasons each have a line, and then the months.
_START = re.compile(r"(\d{1,4}\n){2}\d\d?\n[\d. \t]+\n(?:[\d.]+\n){4}")
_END_OF_LIST, _EQUILIBRIUM_YEAR = -9999, -999
_FISHING, _BYCATCH = 1, 2
_CATCH_UNITS = {1: "t", 2: "thousands of fish"}
# Other codes are for effort, recruitment, depletion and deviations of parameters.
_INDEX_UNITS = {0: "numbers", 1: "biomass", 30: "spawning biomass"}
_NORMAL_ERRORS = -1

Moment = tuple[int, float]


@dataclass
class Fleet:
    """A fishery or a survey. ``not_abundance`` says why its observations are not an index."""

    name: str
    kind: int
    catch_unit: str
    catch: dict[Moment, float] = field(default_factory=dict)
    catch_se: dict[Moment, float] = field(default_factory=dict)
    index: dict[Moment, float] = field(default_factory=dict)
    index_se: dict[Moment, float] = field(default_factory=dict)
    index_unit: str = ""
    has_normal_errors: bool = False
    not_abundance: str = ""


def table(text: str, origin: str) -> Table | None:
    """Read a data file, or return None if the text is something else."""
    data = (line.partition("#")[0].strip() for line in text[:20_000].split("\n"))
    if not _START.match("\n".join(filter(None, data))):
        return None
    lines = Lines(text, origin)
    notes: list[str] = []
    first, last = (int(lines.numbers(1, f"the {end} year")[0]) for end in ("first", "last"))
    years = range(first, last + 1)
    limits.check("years", len(years), origin)
    (seasons,) = lines.counts({"the number of seasons": "columns"})
    months = lines.numbers(seasons, f"the months in each of {seasons} seasons")
    if not np.isclose(sum(months), 12, atol=0.1):
        raise InputError(
            f"{lines.place}: the seasons of this Stock Synthesis file make {sum(months):g} months, "
            "so its years are not calendar years. Give the catch and indices as a table."
        )
    fleets = _fleets(lines, notes)
    _read_catch(lines, fleets, years, months, notes)
    _read_indices(lines, fleets, years, notes)
    if re.match(r"[1-9]", next(lines.rest, (0, ""))[1]):
        notes.append("its discards are not read, so the catch is only what was retained.")
    notes.append("only the catch and indices of this Stock Synthesis file are read.")
    return _wide(fleets, origin, notes)


def _fleets(lines: Lines, notes: list[str]) -> list[Fleet]:
    for what in ("the subseasons", "the spawning month", "the sexes", "the ages"):
        lines.text(what)
    # Where 3.30 has the number of areas, earlier versions have the names of the fleets.
    if not lines.text("the number of areas").partition("#")[0].strip().isdecimal():
        raise InputError(
            f"{lines.place}: this looks like a data file of Stock Synthesis 3.24 or earlier. "
            "Convert it to version 3.30, or give the catch and indices as a table."
        )
    (count,) = lines.counts({"the number of fleets": "indices"})
    fleets: list[Fleet] = []
    for number in range(1, count + 1):
        what = f"five numbers and a name for fleet {number}"
        line = lines.text(what)
        kind, _, _, unit, multiplied = lines.parse(line, 5, what)
        name = "".join(line.partition("#")[0].split()[5:6]).strip("\"'") or f"fleet {number}"
        name += f" {number}" * any(fleet.name == name for fleet in fleets)
        if kind == _FISHING and unit not in _CATCH_UNITS:
            raise InputError(f"{lines.place}: the unit of the catch must be 1 or 2, not {unit:g}.")
        if kind == _FISHING and multiplied:
            notes.append(f"the catch multiplier of {name!r} is not applied.")
        fleets.append(Fleet(name, int(kind), _CATCH_UNITS.get(int(unit), "")))
    for fleet in fleets:
        if fleet.kind == _BYCATCH:
            lines.text(f"the settings of the bycatch fleet {fleet.name!r}")
            notes.append(f"{fleet.name!r} is a bycatch fleet, whose removals are not read.")
    return fleets


def _records(lines: Lines, what: str, fleets: list[Fleet]) -> Iterator[list[float]]:
    """Yield the rows of a list of catches or of indices, up to the one that ends it."""
    expected = f"year, time, fleet, {what} and se, or the row of -9999 that ends them"
    while (row := lines.parse(line := lines.text(expected), 5, expected))[0] != _END_OF_LIST:
        if len(line.partition("#")[0].split()) > len(row):
            raise InputError(f"{lines.place}: has more than five values. Start a remark with #.")
        if not row[0].is_integer() or abs(row[0]) > LAST_YEAR:
            raise InputError(f"{lines.place}: {row[0]:g} is not a year.")
        if abs(row[2]) not in range(1, len(fleets) + 1):
            raise InputError(f"{lines.place}: there is no fleet {row[2]:g}.")
        yield row


def _read_catch(
    lines: Lines, fleets: list[Fleet], years: range, months: list[float], notes: list[str]
) -> None:
    seasons = len(months)
    # Seasons of unequal length cannot be fitted, so they are summed here.
    are_equal = seasons > 1 and np.ptp(months) == 0
    times = [(season + 0.5) / seasons if are_equal else 0.0 for season in range(seasons)]
    seen = set()
    left_out: dict[str, list[int]] = defaultdict(list)
    for year, season, number, catch, se in _records(lines, "catch", fleets):
        fleet = fleets[abs(int(number)) - 1]
        if year == _EQUILIBRIUM_YEAR:
            notes += [f"the equilibrium catch of {fleet.name!r} is not applied."] * (catch > 0)
        elif year not in years or number < 0 or fleet.kind != _FISHING:
            left_out[fleet.name] += [abs(int(year))] * (catch != 0)
        elif season not in range(1, seasons + 1):
            raise InputError(f"{lines.place}: the season must be from 1 to {seasons}.")
        elif catch < 0 or (year, season, number) in seen:
            cause = "negative" if catch < 0 else "given twice"
            raise InputError(f"{lines.place}: the catch of {fleet.name!r} in {year:g} is {cause}.")
        else:
            seen.add((year, season, number))
            moment = int(year), times[int(season) - 1]
            fleet.catch[moment] = fleet.catch.get(moment, 0.0) + catch
            if seasons == 1 and se > 0:  # The error of one season's catch is not the year's.
                fleet.catch_se[moment] = se
    notes += _on_left_out("catch", left_out)
    if not seen:
        raise InputError(f"{lines.place}: no fishing fleet has a catch in {spans(years)}.")
    if absent := set(years) - {int(year) for year, _, _ in seen}:
        notes.append(f"no catch is listed for {spans(absent)}, which Stock Synthesis takes as 0.")
    for fleet in (fleet for fleet in fleets if fleet.catch):
        fleet.catch = {(year, time): 0.0 for year in years for time in times} | fleet.catch


def _read_indices(lines: Lines, fleets: list[Fleet], years: range, notes: list[str]) -> None:
    for number, fleet in enumerate(fleets, 1):
        stated, unit, errors = lines.numbers(3, f"the units and error type of fleet {number}")
        if stated != number:
            raise InputError(
                f"{lines.place}: expected the units of fleet {number}, not {stated:g}."
            )
        fleet.index_unit = _INDEX_UNITS.get(int(unit), "")
        fleet.not_abundance = "" if fleet.index_unit else f"has units of type {unit:g}"
        fleet.has_normal_errors = errors == _NORMAL_ERRORS
    left_out = defaultdict(list)
    for year, month, code, value, se in _records(lines, "index", fleets):
        fleet = fleets[abs(int(code)) - 1]
        if month < 0:
            fleet.not_abundance = "pools several years in super-periods"
        if year not in years or code < 0:  # A minus sign switches an observation off.
            left_out[fleet.name].append(abs(int(year)))
            continue
        month = abs(month) % 1000  # A thousand is added to say how the season is sampled.
        if not 1 <= month < 13:
            raise InputError(f"{lines.place}: the month must be from 1 to 12.99, not {month:g}.")
        moment = int(year), round((month - 1) / 12, 9)
        if moment in fleet.index:
            raise InputError(f"{lines.place}: {fleet.name!r} has two values at this time.")
        if fleet.has_normal_errors and value > 0:
            se /= value
        fleet.index[moment], fleet.index_se[moment] = value, se
    notes += _on_left_out("index", left_out)


def _on_left_out(what: str, years_by_fleet: dict[str, list[int]]) -> list[str]:
    return [
        f"the {what} of {name!r} in {spans(years)} is left out, as it is from the file's own model."
        for name, years in years_by_fleet.items()
        if years
    ]


def _columns(fleets: list[Fleet], notes: list[str]) -> Iterator[tuple[Header, dict[Moment, float]]]:
    """Give each fleet's catch and index a column, and follow it with its standard errors."""
    for fleet in (fleet for fleet in fleets if fleet.catch):
        name = f"{fleet.name} catch"
        header = Header(fleet.name, name, fleet.catch_unit, "catch", False, described="catch")
        yield header, fleet.catch
        if fleet.catch_se:
            yield Header(f"{name} se", f"{name} log se", "", "se", False), fleet.catch_se
    for fleet in (fleet for fleet in fleets if fleet.index):
        if fleet.not_abundance:
            notes.append(f"{fleet.name!r} {fleet.not_abundance}, so it is not taken as an index.")
        elif fleet.index_unit != "biomass":
            notes.append(f"{fleet.name!r} measures {fleet.index_unit}, and is fitted to biomass.")
        role = "unchosen index" if fleet.not_abundance else "index"
        yield Header(fleet.name, fleet.name, "", role, False), fleet.index
        yield Header(f"{fleet.name} se", "log se", "", "se", bare=True), fleet.index_se


def _wide(fleets: list[Fleet], origin: str, notes: list[str]) -> Table:
    headers, columns = zip(*_columns(fleets, notes), strict=True)
    moments = sorted({moment for column in columns for moment in column})
    limits.check("cells", len(moments) * len(columns), origin)
    years, times = map(np.array, zip(*moments, strict=True))
    rows = [[str(at[0]), *(str(column.get(at, "")) for column in columns)] for at in moments]
    return Table(
        origin,
        header=["year", *(f"{header.role} {header.text}" for header in headers)],
        rows=rows,
        labels=[f"for {year}" for year in years],
        year_column=0,
        years=years,
        notes=[f"{origin}: {note}" for note in notes],
        decimal=".",
        times=times,
        fleets_add_up=True,
        parsed=dict(enumerate(headers, 1)),
        exported=True,
    )

"""ASPIC 7 input files. Their settings differ from version 5's, and their series do not."""

import re

from bayesfish.data.layouts import aspic
from bayesfish.data.table import Table
from bayesfish.errors import InputError

_START = re.compile(r"""\s*(?:\#.*\n\s*)*["']?ASPIC-V\d""", re.IGNORECASE)
_PARAMETERS = ("B1K", "MSY", "FMSY", "Q")
# A q has its start, its estimate flag, the series' weight and two bounds.
_NUMBERS_WITH_A_WEIGHT = 5


def table(text: str, origin: str) -> Table | None:
    """Read an input file, or return None if the text is something else."""
    if not _START.match(text[:5000]):
        return None
    lines = aspic.Lines(text, origin)
    for what in ("the version", "the title", "the run type"):
        lines.text(what)
    model = " ".join(lines.text("the model").partition("#")[0].split()[:3])
    length, count = lines.counts(
        {"the number of years": "years", "the number of series": "indices"}
    )

    fixed: list[str] = []
    weights: list[float] = []
    start = None
    while (name := _first_word(line := lines.text("the line DATA"))) != "DATA":
        if name not in _PARAMETERS:
            continue
        rest = re.sub(r"^[^\s,]+[\s,]*", "", line)
        value, flag = lines.parse(rest, 2, f"a starting value and an estimate flag for {name}")
        if name == "Q":
            # A prior's name may follow the numbers.
            numbers = re.split(r"[\s,]+", re.split(r"#|\s[A-Za-z]", rest)[0].strip())
            has_weight = len(numbers) >= _NUMBERS_WITH_A_WEIGHT
            weights.append(lines.parse(rest, 3, "the series' weight")[2] if has_weight else 1.0)
        if name == "B1K" and not flag:
            start = aspic.checked_start(value, lines.place)
        elif not flag:
            fixed.append(f"q of series {len(weights)}" if name == "Q" else line.split()[0])
    if len(weights) != count:
        raise InputError(
            f"{lines.place}: {len(weights)} lines start with q, and there are {count} series."
        )
    # A likelihood needs each value's CV, which then ends its row.
    has_cv = model.upper().strip("\"'").endswith(("MLE", "MAP"))
    bounds = ["the bounds, priors and penalties on the parameters"]
    return aspic.series(lines, aspic.Settings(model, weights, length, start, fixed, bounds, has_cv))


def _first_word(line: str) -> str:
    return re.split(r"[\s,#]", line)[0].strip("\"'").upper()

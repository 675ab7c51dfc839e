"""Writing CSV that a spreadsheet cannot mistake for formulas."""

import csv
import re
from typing import Any

import pandas as pd

# Text that already starts with apostrophes gets one more, so that the escape can be undone.
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def _escape(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unescape(cell: str) -> str:
    """Undo the escaping of `csv_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _escape_labels(labels: pd.Index) -> pd.Index:
    return labels.map(
        lambda label: tuple(map(_escape, label)) if isinstance(label, tuple) else _escape(label)
    ).set_names([_escape(name) for name in labels.names])


def csv_text(frame: pd.DataFrame, *, index: bool = False) -> str:
    """Return a frame as CSV, with an apostrophe before text that starts with =, +, - or @."""
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            cells = [_escape(cell) for cell in frame.iloc[:, position]]
            safe.isetitem(position, pd.Series(cells, index=frame.index, dtype=object))
    safe.columns = _escape_labels(frame.columns)
    if index:
        safe.index = _escape_labels(frame.index)
    text = safe.to_csv(index=index, lineterminator="\n")
    if "\n#" in text:  # Unquoted, the row would read back as a comment.
        return safe.to_csv(index=index, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    return text


def csv_bytes(frame: pd.DataFrame, *, index: bool = False) -> bytes:
    """`csv_text` in UTF-8. Excel needs a byte-order mark for that, unless all of it is ASCII."""
    text = csv_text(frame, index=index)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")

"""Markdown tables, whole or a row at a time."""

from collections.abc import Iterable, Mapping

import pandas as pd


def _line(cells: Iterable[object]) -> str:
    tidy = (" ".join(str(cell).replace("|", "/").split()) for cell in cells)
    return f"| {' | '.join(tidy)} |"


def _heading(columns: Iterable[object]) -> str:
    names = list(columns)
    return f"{_line(names)}\n{_line(['---'] * len(names))}"


def table(rows: Iterable[Mapping[str, object]]) -> str:
    frame = pd.DataFrame(rows).fillna("")
    return "\n".join([_heading(frame.columns), *map(_line, frame.to_numpy())])


def print_heading(*columns: object) -> None:
    print(f"\n{_heading(columns)}", flush=True)


def print_row(*cells: object) -> None:
    print(_line(cells), flush=True)


def print_frame(frame: pd.DataFrame, title: str = "") -> None:
    """The index makes the first columns."""
    if title:
        print(f"\n{title}")
    print_heading(*(name or "" for name in frame.index.names), *frame.columns)
    for label, *cells in frame.itertuples():
        print_row(*(label if isinstance(label, tuple) else [label]), *cells)


def share(chosen: pd.Series) -> str:
    return f"{chosen.sum()} of {len(chosen)} ({chosen.mean():.1%})"

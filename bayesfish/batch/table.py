"""The summary table: one row for each stock under each model."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bayesfish.batch.job import Outcome
from bayesfish.batch.store import place
from bayesfish.data import Stock
from bayesfish.model.reference import Reference

CONVERGED, NOT_CONVERGED, FAILED = "converged", "not converged", "failed"
ENDS = {"": "median", "_lower": "lower", "_upper": "upper"}
_COUNTS = [
    "attempt",
    "first_year",
    "last_year",
    "index_years",
    "status_year",
    "divergences",
    "seed",
]
_FIRST = ["stock", "model", "outcome", "converged", "reason", *_COUNTS[:5], "catch_unit"]
_CHANCES = ["p_overfished", "p_overfishing", "p_green"]
_DIAGNOSTICS = ["max_rhat", "min_ess_bulk", "min_ess_tail", "divergences"]
_LAST = [*_CHANCES, *_DIAGNOSTICS, "seed", "seconds", "folder", "notes"]


def _quantities(reference: Reference) -> list[str]:
    return [*(name for name in reference if name != reference.effort), "K", "depletion"]


def row(name: str, label: str, stock: Stock | None, outcome: Outcome) -> dict[str, Any]:
    """``stock`` is None where its data could not be read."""
    found: dict[str, Any] = {
        "stock": name,
        "model": label,
        "outcome": FAILED,
        "converged": False,
        "reason": outcome.failure,
        "catch_unit": "",
        "folder": place(name, label).as_posix(),
        "notes": "",
    }
    if stock is None:
        return found
    found |= {
        "first_year": stock.years[0],
        "last_year": stock.years[-1],
        "index_years": len({year for index in stock.indices for year in index.years}),
        "catch_unit": stock.catch_unit,
        "notes": " ".join(stock.notes),
    }
    if (summary := outcome.summary) is None:
        return found
    about = summary["batch"]
    approximate = ["Approximate, by Laplace's method."] * summary.get("approximate", False)
    for quantity in _quantities(Reference(*about["reference"])):
        if values := summary["quantities"].get(quantity):
            found |= {quantity + suffix: values[end] for suffix, end in ENDS.items()}
    return found | {
        "outcome": CONVERGED if summary["converged"] else NOT_CONVERGED,
        "converged": summary["converged"],
        "attempt": len(summary["attempts"]),
        "seed": summary["seed"],
        "notes": " ".join([*approximate, *stock.notes, *about["notes"]]),
        **{key: about[key] for key in ("reason", "status_year", "seconds", *_CHANCES)},
        **{key: summary["diagnostics"][key] for key in _DIAGNOSTICS},
    }


def table(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """Proxies for MSY get columns of their own, so that they are never taken for it."""
    usual = [name + suffix for name in _quantities(Reference()) for suffix in ENDS]
    frame = pd.DataFrame(rows)
    proxies = [name for name in frame if name not in {*_FIRST, *usual, *_LAST}]
    frame = frame.reindex(columns=[*_FIRST, *usual, *proxies, *_LAST])
    return frame.astype(dict.fromkeys(_COUNTS, "Int64"))


def tally(frame: pd.DataFrame) -> str:
    counts = [
        f"{(frame['outcome'] == kind).sum()} {kind}" for kind in (CONVERGED, NOT_CONVERGED, FAILED)
    ]
    return f"{len(frame)} fit{'s' * (len(frame) != 1)}: {', '.join(counts)}."

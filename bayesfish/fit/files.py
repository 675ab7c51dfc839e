"""The files that stand for a fit in a folder of results."""

import io
from typing import Any

from bayesfish.core.files import json_bytes
from bayesfish.core.own_files import fit_identity
from bayesfish.core.tables import csv_bytes
from bayesfish.fit.result import Fit


def identity(result: Any) -> str:
    """Of a fit, or of an ensemble of them."""
    fits = [result] if isinstance(result, Fit) else result.fits.values()
    return "+".join(sorted(fit_identity(fit.seed, fit.convergence.to_dict()) for fit in fits))


def marks(result: Any) -> dict[str, bool]:
    """The last columns of a table, which will travel without any heading or banner."""
    return ({"approximate": True} if result.is_approximate else {}) | {
        "converged": result.converged
    }


def netcdf(fit: Fit) -> bytes:
    fit.save(buffer := io.BytesIO())
    return buffer.getvalue()


def summaries(fit: Fit, **more: Any) -> dict[str, bytes]:
    """By file name. ``more`` is added to summary.json."""
    return {
        "summary.csv": csv_bytes(fit.summary().assign(**marks(fit)), index=True),
        # It marks a finished fit, so it is the last to be written.
        "summary.json": json_bytes(fit.summary_json() | more),
    }

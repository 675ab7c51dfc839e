"""A stock's series as one frame, a value to a row. `layouts.tidy` reads it back."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.data._values import Floats, Ints
from bayesfish.data.index import Index

COLUMNS = ["series", "kind", "year", "time", "value", "se"]
FLAGS = ["average", "absolute", "from_effort"]


def tidy_frame(
    years: Ints,
    totals: dict[str, tuple[Floats, str]],
    indices: Sequence[Index],
    priors: dict[str, Any],
) -> pd.DataFrame:
    """``totals`` holds the values and the unit of the catch, and of the effort if there is any."""
    parts: list[dict[str, Any]] = [
        {"series": kind, "kind": kind, "year": years, "value": values, "unit": unit}
        for kind, (values, unit) in totals.items()
    ]
    parts += [
        {
            "series": index.name,
            "kind": "index",
            "year": index.years,
            "time": index.timing,
            "value": index.values,
            "se": index.se if index.se.any() else np.nan,
            "unit": index.unit,
            "sd_factor": index.sd_factor,
            **{flag: getattr(index, flag) for flag in FLAGS},
        }
        for index in indices
    ]
    needed = {
        "unit": any(part["unit"] for part in parts),
        "sd_factor": any((index.sd_factor != 1).any() for index in indices),
        "average": any(index.average for index in indices),
        "absolute": any(index.absolute for index in indices),
        "from_effort": "effort" in totals,
    }
    blank = dict.fromkeys(("time", "se", "sd_factor"), np.nan) | dict.fromkeys(FLAGS, False)
    frame = pd.concat([pd.DataFrame(blank | part) for part in parts], ignore_index=True)
    frame = frame[COLUMNS + [column for column, wanted in needed.items() if wanted]]
    if not priors:
        return frame
    return frame.assign(priors=[json.dumps(priors)] + [""] * (len(frame) - 1))

"""A stock's series as one frame, a value to a row. `layouts.tidy` reads it back."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.data import details
from bayesfish.data._values import Floats, Ints
from bayesfish.data.index import Index

COLUMNS = ["series", "kind", "year", "time", "value", "se"]
FLAGS = ["average", "absolute", "from_effort"]
SEASONAL, DISCARDS = "seasonal_catch", "discards"


def tidy_frame(
    years: Ints,
    totals: dict[str, tuple[Floats, str]],
    indices: Sequence[Index],
    priors: dict[str, Any],
    rest: details.Details,
) -> pd.DataFrame:
    """``totals`` holds the values and the unit of the catch, and of the effort if there is any."""
    parts: list[dict[str, Any]] = [
        {"series": kind, "kind": kind, "year": years, "value": values, "unit": unit}
        for kind, (values, unit) in totals.items()
    ]
    if "catch_se" in rest:
        parts[0]["se"] = details.yearly(rest, "catch_se", years)
    if "catch_sd_factor" in rest:
        parts[0]["sd_factor"] = details.yearly(rest, "catch_sd_factor", years)
    if (seasonal := details.seasonal_catch(rest)) is not None:
        count = seasonal.shape[1]
        rows = {"year": seasonal.index.repeat(count), "value": seasonal.to_numpy().ravel()}
        times = np.tile(np.arange(count) / count, len(seasonal))
        parts.append(parts[0] | rows | {"series": SEASONAL, "kind": SEASONAL, "time": times})
        parts[-1] |= dict.fromkeys(("se", "sd_factor"), np.nan)
    if (x := details.discards(rest)) is not None:
        rows = {"year": x.index, "value": x.to_numpy(), "unit": parts[0]["unit"]}
        parts.append({"series": DISCARDS, "kind": DISCARDS} | rows)
    parts += [
        {"series": name, "kind": "covariate", "year": x.index, "value": x.values, "unit": ""}
        for name, column in details.covariates(rest).items()
        for x in [column.dropna()]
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
        "sd_factor": any((index.sd_factor != 1).any() for index in indices)
        or "catch_sd_factor" in rest,
        "average": any(index.average for index in indices),
        "absolute": any(index.absolute for index in indices),
        "from_effort": "effort" in totals,
    }
    blank = dict.fromkeys(("time", "se", "sd_factor"), np.nan) | dict.fromkeys(FLAGS, False)
    frame = pd.concat([pd.DataFrame(blank | part) for part in parts], ignore_index=True)
    frame = frame[COLUMNS + [column for column, wanted in needed.items() if wanted]]
    once = {"missing_catch": rest.get("missing_catch"), "priors": priors and json.dumps(priors)}
    return frame.assign(**{k: [x] + [""] * (len(frame) - 1) for k, x in once.items() if x})

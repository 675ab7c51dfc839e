"""The earlier assessments of a stock, which each update hands on to the next in its folder."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesfish.core.files import json_bytes
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.fit.draws import draws_of

FILE, FORMAT = "history.json", 1


class Earlier(NamedTuple):
    """One assessment, with its median status by year. ``advice`` is ``None`` if it gave none."""

    status_year: int
    version: str
    model: str
    framework: str
    advice_year: int
    advice: float | None
    years: list[int]
    B_over_B_MSY: list[float]
    F_over_F_MSY: list[float]

    @classmethod
    def of(cls, fit: Fit, framework: str, advice_year: int, advice: float | None) -> "Earlier":
        years = fit.posterior["year"].values
        fished = years <= fit.status_year
        B, F = (np.median(draws_of(fit, x), -1)[fished].tolist() for x in fit.reference.ratios)
        about = fit.status_year, fit.versions["bayesfish"], fit.model_name, framework
        return cls(*about, advice_year, advice, years[fished].tolist(), B, F)


def read(folder: Path) -> list[Earlier]:
    if not (path := folder / FILE).is_file():
        return []
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise InputError(f"{path}: was written by a later bayesfish. Upgrade to read it.")
        return [Earlier(**one) for one in stored["assessments"]]
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: is damaged ({error}). Restore it, or move it away to start a new history."
        ) from None


def encoded(history: list[Earlier]) -> bytes:
    return json_bytes({"format": FORMAT, "assessments": [one._asdict() for one in history]})


def advice_and_catch(history: list[Earlier], stock: Stock) -> pd.DataFrame:
    """Each earlier advice, beside the catch that was then reported."""
    columns = ["status_year", "version", "model", "framework", "advice_year", "advice"]
    table = pd.DataFrame(history)[columns].astype({"advice": float})
    return table.assign(catch=table["advice_year"].map(pd.Series(stock.catch, stock.years)))

"""The suites of real stocks, from the RAM Legacy database and ICES. Their data are not shipped."""

import warnings
from pathlib import Path

import pandas as pd

import bayesfish as bf
from accuracy_parts.cases import QUANTITIES, Case, Trial

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
ASSESSED = DATA / "assessed"
YEARS_EARLIER = 10
FEWEST_INDEX_YEARS = 15
SURVEYED_SPECIES = {
    "Cod": ("Gadus morhua", "Gadiformes"),
    "Had": ("Melanogrammus aeglefinus", "Gadiformes"),
    "Ple": ("Pleuronectes platessa", "Pleuronectiformes"),
    "Sol": ("Solea solea", "Pleuronectiformes"),
    "Whg": ("Merlangius merlangus", "Gadiformes"),
}


def assessed(years_cut: int = 0) -> list[Trial]:
    """Real catches, each with an index simulated from the assessed biomass."""
    inputs = pd.read_csv(ASSESSED / "inputs.csv").groupby("stock")
    status = pd.read_csv(ASSESSED / "assessed-by-year.csv", index_col=["stock", "year"])
    trials = []
    for about in pd.read_csv(ASSESSED / "stocks.csv").itertuples():
        last_year = about.last_year - years_cut
        series = inputs.get_group(about.stock).set_index("year").loc[:last_year]
        if series["index"].count() < FEWEST_INDEX_YEARS:
            continue
        stock = bf.Stock(
            series.index, series["catch"], indices={"index": series["index"]}, name=about.stock
        )
        order = about.order if pd.notna(about.order) else None
        resilience = (
            about.resilience.lower().replace(" ", "-") if pd.notna(about.resilience) else None
        )
        known = {**status.loc[about.stock, last_year], "MSY": about.MSY}
        # An unknown value, or an F of zero, has no log error.
        truth = {name: float(known[name]) for name in QUANTITIES if known[name] > 0}
        trials.append(Trial(Case(stock, about.scientific_name, order, resilience), truth))
    return trials


def earlier() -> list[Trial]:
    """The assessed stocks as they stood ten years earlier, where enough of the index remains."""
    return assessed(YEARS_EARLIER)


def surveyed() -> list[Trial]:
    """Six ICES stocks with their real surveys. Only F/F_MSY is known."""
    status = pd.read_csv(ASSESSED / "surveyed.csv", index_col=["file", "year"])["F_over_F_MSY"]
    trials = []
    for file in status.index.unique("file"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", bf.AssessmentWarning)
            stock = bf.read_stock(DATA / "formats" / "ices" / file)
        case = Case(stock.replace(name=file.removesuffix(".Data.csv")), *SURVEYED_SPECIES[file[:3]])
        trials.append(Trial(case, {"F_over_F_MSY": float(status[file, stock.years[-1]])}))
    return trials

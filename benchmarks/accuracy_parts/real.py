"""The suites of real stocks, which have a full assessment. Their data are not shipped."""

import warnings
from dataclasses import replace

import pandas as pd
from common.data import real_data

import bayesfish as bf
from accuracy_parts.cases import QUANTITIES, Case, Trial
from bayesfish.data.at_age import from_age_one

YEARS_EARLIER = 10
FEWEST_INDEX_YEARS = 15
YEARS_OF_WEIGHTS = 20


def assessed(years_cut: int = 0) -> list[Trial]:
    """Real catches, each with an index simulated from the assessed biomass."""
    inputs = pd.read_csv(real_data("assessed", "inputs.csv")).groupby("stock")
    status = pd.read_csv(real_data("assessed", "assessed-by-year.csv"), index_col=["stock", "year"])
    trials = []
    for about in pd.read_csv(real_data("assessed", "stocks.csv")).itertuples():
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
    """Real catches and real indices, from ICES, NOAA, DFO and the tuna commissions."""
    inputs = pd.read_csv(real_data("surveyed", "inputs.csv")).groupby("stock")
    trials = []
    for about in pd.read_csv(real_data("surveyed", "stocks.csv")).itertuples():
        rows = inputs.get_group(about.stock)
        catch = rows[rows["kind"] == "catch"]
        indices = [
            bf.Index(
                name, x["year"], x["value"], se=x["se"].fillna(0), timing=x["timing"].fillna(0.5)
            )
            for name, x in rows[rows["kind"] == "index"].groupby("series")
        ]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", bf.AssessmentWarning)
            stock = bf.Stock(catch["year"], catch["value"], indices=indices, name=about.stock)
        truth = {name: value for name in QUANTITIES if (value := getattr(about, name)) > 0}
        trials.append(Trial(Case(stock, about.species, about.order), truth, about.region))
    return trials


def with_ages(trials: list[Trial]) -> list[Trial]:
    """Those that are ICES stocks whose assessments gave a life history and mean weights."""
    at_age = pd.read_csv(real_data("assessed", "at-age.csv")).groupby("stock")
    weights = pd.read_csv(real_data("assessed", "mean-weight.csv"), index_col="year").groupby(
        "stock"
    )
    found = []
    for trial in (trial for trial in trials if trial.name in at_age.groups):
        table, years = at_age.get_group(trial.name), trial.case.stock.years
        by_age = {key: table[key].to_numpy() for key in ("weight", "maturity")}
        life = bf.age_structured.LifeHistory(
            M=table["M"].iloc[0],
            age_at_selection=table["age_at_selection"].iloc[0],
            **from_age_one(table["age"].to_numpy(), by_age)[0],
        )
        weight = weights.get_group(trial.name)["mean_weight"].reindex(years[-YEARS_OF_WEIGHTS:])
        case = replace(trial.case, life_history=life, mean_weight=weight.dropna())
        found.append(replace(trial, case=case))
    return found

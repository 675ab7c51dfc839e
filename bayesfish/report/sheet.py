"""The advice sheet: about two printed pages for a committee, and their tables as files."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from bayesfish.advice import scenario_table
from bayesfish.advice.frameworks import Advice
from bayesfish.advice.outlook import Outlook
from bayesfish.advice.request import ICES
from bayesfish.advice.rules import B_LIM, B_TRIGGER
from bayesfish.advice.states import is_overfishing
from bayesfish.core import summaries
from bayesfish.findings import Findings
from bayesfish.fit import pool, wording
from bayesfish.fit.draws import draws_of
from bayesfish.report import ices_graphs
from bayesfish.report.rendering import Page, rendered
from bayesfish.report.tables import Table, as_text

_RECENT_YEARS, _STATUS_YEARS = 8, 3
_CATCHES = ("catch", "landings", "discards")


def as_ices_rounds(value: float) -> str:
    """Two significant figures, or three if the first is 1."""
    starts_with_one = math.isfinite(value) and f"{abs(value):.2e}".startswith("1")
    return summaries.rounded(value, 3 if starts_with_one else 2)


def files(found: Findings, page: Page) -> dict[str, bytes]:
    """None where there is no advice."""
    if found.outlook is None or (advice := found.outlook.advice) is None:
        return {}
    sheet = _Sheet(found, found.outlook, advice)
    tables = [sheet.status(), sheet.assumptions(), sheet.scenarios(), sheet.summary()]
    B, F = (f"{wording.written(name)} by year" for name in found.fit.reference.ratios)
    images = {image.description: image for image in page.images}
    html = rendered(
        "sheet",
        fit=found.fit,
        marks=page.marks,
        advice=advice,
        is_ices=sheet.is_ices,
        catch=sheet.with_unit(advice.catch),
        previous=sheet.with_unit(advice.previous_advice),
        change=sheet.percent(advice.change),
        has_previous=found.request.previous_advice is not None,
        said=page.said,
        cautions=pool.cautions(found.fit),
        tables={table.name: table for table in tables} | page.tables,
        images=[images[name] for name in ("The catch by year", F, B) if name in images],
    )
    written = {f"{table.name}.csv": table.csv(page.marks) for table in tables}
    if sheet.is_ices:
        written |= ices_graphs.files(found.fit.stock, tables[-1].numbers, sheet.unit, advice.year)
    return written | {"advice_sheet.html": html.encode()}


class _Sheet:
    """Catches are in whole units, so that a catch in thousands of tonnes is in tonnes here."""

    def __init__(self, found: Findings, outlook: Outlook, advice: Advice) -> None:
        self.fit, self.outlook, self.advice = found.fit, outlook, advice
        self.is_ices = found.request.framework == ICES
        self.factor, self.unit = summaries.whole_unit(found.fit.stock.catch_unit)
        self.in_unit = f" ({self.unit})" * bool(self.unit)
        self.ratio: Callable[[float], str] = as_ices_rounds if self.is_ices else _two_decimals

    def catch(self, value: float) -> str:
        return f"{value:,.0f}" if self.is_ices and value >= 100 else summaries.rounded(value)

    def with_unit(self, catch: float) -> str:
        return f"{self.catch(self.factor * catch)} {self.unit}".strip()

    def percent(self, share: float) -> str:
        if math.isnan(share):
            return "–"
        if not self.is_ices or abs(share) < 1e-6:
            return wording.change(share)
        return f"{'+' * (share > 0)}{as_ices_rounds(100 * share)}%"

    def status(self) -> Table:
        fit, names = self.fit, self.fit.reference
        levels = (
            {"MSY B_trigger": B_TRIGGER, "B_lim": B_LIM} if self.is_ices else {names.biomass: 1}
        )
        rows = []
        for year in fit.stock.years[-_STATUS_YEARS:]:
            B, F = (draws_of(fit, name, year) for name in names.ratios)
            rows.append([f"F against {names.F}", year, np.median(F), is_overfishing(F).mean()])
            for name, level in levels.items():
                rows.append([f"B against {name}", year, np.median(B) / level, np.mean(level > B)])
        numbers = pd.DataFrame(rows, columns=["measure", "year", "ratio", "p_breached"])
        cells = [
            f"{'above' if ratio >= 1 else 'below'}: {self.ratio(ratio)} ({wording.percent(p)})"
            for ratio, p in numbers[["ratio", "p_breached"]].values
        ]
        wide = numbers.assign(cell=cells).pivot(index="measure", columns="year", values="cell")
        wide = wide.loc[numbers["measure"].unique()]
        text = as_text("Measure", wide.index, {str(year): wide[year] for year in wide})
        caption = "Status: the median ratio, and the probability of F above it or B below it"
        return Table("sheet_status", caption, numbers, text)

    def assumptions(self) -> Table:
        (B_ratio, F_ratio), year = self.fit.reference.ratios, self.advice.year
        before = self.outlook.usual.draws.isel(scenario=0).sel(year=slice(None, year))
        medians = before[[F_ratio, "catch", B_ratio]].median("draw").to_dataframe()
        rows = [
            (name, when, medians.loc[when, name] * (self.factor if name == "catch" else 1))
            for when in medians.index
            for name in ((F_ratio, "catch") if when < year else (B_ratio,))
        ]
        labels = [
            f"{wording.written(name)} in {when}" + self.in_unit * (name == "catch")
            for name, when, _ in rows
        ]
        values = [(self.catch if name == "catch" else self.ratio)(x) for name, _, x in rows]
        numbers = pd.DataFrame(rows, columns=["quantity", "year", "value"])
        caption = f"Assumed until the advice: {self.outlook.usual.assumption}"
        return Table(
            "sheet_assumptions", caption, numbers, as_text("Value", labels, {"Median": values})
        )

    def scenarios(self) -> Table:
        advice, (B_ratio, F_ratio) = self.advice, self.fit.reference.ratios
        table = scenario_table(self.outlook.usual)
        table = table.loc[list(dict.fromkeys([self.outlook.advised_scenario, *table.index]))]
        catches = {"catch": self.factor * table["catch"]}
        if advice.discard_share is not None:
            catches["landings"] = catches["catch"] * (1 - advice.discard_share)
            catches["discards"] = catches["catch"] * advice.discard_share
        numbers = pd.DataFrame(catches).join(table[[F_ratio, B_ratio, "biomass_change"]])
        numbers["advice_change"] = table["catch"] / (advice.previous_advice or math.nan) - 1
        columns = {name.capitalize(): numbers[name].map(self.catch) for name in catches} | {
            f"{wording.written(F_ratio)} {advice.year}": numbers[F_ratio].map(self.ratio),
            f"{wording.written(B_ratio)} {advice.year + 1}": numbers[B_ratio].map(self.ratio),
            "Change in biomass": numbers["biomass_change"].map(self.percent),
            "Change in advice": numbers["advice_change"].map(self.percent),
        }
        names = [f"{table.index[0]} (advised)", *table.index[1:]]
        caption = f"Catch scenarios for {advice.year}{self.in_unit}"
        numbers = numbers.reset_index().assign(unit=self.unit)
        return Table("sheet_scenarios", caption, numbers, as_text("Basis", names, columns))

    def summary(self) -> Table:
        fit, stock = self.fit, self.fit.stock
        numbers = pd.DataFrame(index=pd.Index(fit.posterior["year"].values, name="year"))
        for letter, name in zip("BF", fit.reference.ratios, strict=True):
            ends = f"{letter}_lower", f"{letter}_over_{letter}_MSY", f"{letter}_upper"
            numbers[list(ends)] = np.quantile(draws_of(fit, name), summaries.quantiles(0.95), -1).T
        numbers["catch"] = self.factor * pd.Series(stock.catch, stock.years)
        if stock.discards is not None:
            discards = self.factor * pd.Series(stock.discards, stock.years)
            numbers = numbers.assign(landings=numbers["catch"] - discards, discards=discards)

        def with_interval(letter: str) -> list[str]:
            ends = recent[[f"{letter}_over_{letter}_MSY", f"{letter}_lower", f"{letter}_upper"]]
            return [
                "–" if math.isnan(row[0]) else "{} ({} to {})".format(*map(self.ratio, row))
                for row in ends.values
            ]

        recent, (B_ratio, F_ratio) = numbers.tail(_RECENT_YEARS), fit.reference.ratios
        columns = {wording.written(B_ratio): with_interval("B")}
        columns |= {
            x.capitalize(): list(recent[x].map(self.catch)) for x in _CATCHES if x in recent
        }
        columns |= {wording.written(F_ratio): with_interval("F")}
        caption = f"The latest years, with 95% intervals{self.in_unit}"
        numbers = numbers.reset_index().assign(unit=self.unit)
        return Table("sheet_summary", caption, numbers, as_text("Year", recent.index, columns))


def _two_decimals(value: float) -> str:
    return f"{value:.2f}"

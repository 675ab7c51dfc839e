"""The report's part on what changed since last year."""

import pandas as pd

from bayesfish.advice.frameworks import Advice
from bayesfish.core import summaries
from bayesfish.fit import Fit
from bayesfish.fit.wording import written
from bayesfish.plot import yearly
from bayesfish.report.images import Drawing, later
from bayesfish.report.tables import Table, as_text
from bayesfish.yearly.history import advice_and_catch
from bayesfish.yearly.since import SinceLastYear


def tables(since: SinceLastYear, fit: Fit) -> list[Table]:
    unit = f" (catch in {fit.stock.catch_unit})" * bool(fit.stock.catch_unit)
    changes = pd.DataFrame([x[:2] for x in since.changes], columns=["step", "change"])
    history = advice_and_catch(since.history, fit.stock)
    columns = {
        name.capitalize(): history[name].map(summaries.rounded) for name in ("advice", "catch")
    }
    text = as_text("Year", history["advice_year"], {"Framework": history["framework"]} | columns)
    return [
        _bridge(since.bridge, unit),
        Table("data_changes", "What changed in the data", changes),
        Table("advice_history", f"Earlier advice, and the catch then taken{unit}", history, text),
        Table("index_forecasts", "New index values against last year's forecast", since.forecasts),
    ]


def _bridge(steps: pd.DataFrame, unit: str) -> Table:
    def with_error(name: str, digits: int = 3) -> list[str]:
        return [
            summaries.with_error(x, error, digits)
            for x, error in zip(steps[name], steps[f"{name}_mc_error"], strict=True)
        ]

    year = steps["status_year"].iloc[0]
    columns = {
        "Advice for": steps["advice_year"].astype(str).replace("<NA>", "–"),
        "Advice": steps["advice"].map(summaries.rounded),
        "Change": with_error("change", 2),
        "MSY": with_error("MSY"),
        f"B/B_MSY in {year}": with_error("B_over_B_MSY"),
        f"F/F_MSY in {year}": with_error("F_over_F_MSY"),
    }
    names = [f"{step}. {note}" if note else step for step, note in steps[["step", "note"]].values]
    caption = f"From last year's advice to this year's, ± Monte Carlo error{unit}"
    return Table("bridge", caption, steps, as_text("Step", names, columns))


def gallery(since: SinceLastYear, fit: Fit, advice: Advice | None) -> dict[str, list[Drawing]]:
    by_year = {one.advice_year: one.advice for one in since.history}
    by_year |= {advice.year: advice.catch} if advice else {}
    advised, steps = pd.Series(by_year, dtype=float), since.bridge
    bridge = later("The bridge", yearly.bridge, steps, unit=fit.stock.catch_unit)
    earlier = [
        later(f"Earlier estimates of {written(x)}", yearly.earlier_status, fit, since.history, x)
        for x in ("B_over_B_MSY", "F_over_F_MSY")
    ]
    against_catch = later("Advice and catch", yearly.advice_and_catch, fit.stock, advised)
    return {
        "bridge": [bridge] if steps["advice"].notna().any() else [],
        "history": [*earlier, against_catch],
    }

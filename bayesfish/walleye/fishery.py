"""The simulator as an operating model: data for an assessment, and the truth behind them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesfish.core.checked import not_negative, positive, whole
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.walleye.population import Population

CATCHABILITY = 0.001


class SimulatedStock(NamedTuple):
    """What an assessor would see, and what is true.

    Attributes
    ----------
    stock : Stock
        Catch in kg and effort, as observed.
    truth : pandas.Series
        The reference points, ``f_opt`` and ``q``, and the status in the last year.
    history : pandas.DataFrame
        The true path, with ``B_over_B_MSY`` at the start of each year and ``F_over_F_MSY``.
    """

    stock: Stock
    truth: pd.Series
    history: pd.DataFrame


def simulate_stock(
    population: Population,
    effort: Any,
    *,
    q: float = CATCHABILITY,
    catch_sd: float = 0.1,
    effort_sd: float = 0.1,
    first_year: int = 2001,
    seed: int | None = None,
) -> SimulatedStock:
    """Fish a population that starts unfished, and record catch and effort with error.

    Parameters
    ----------
    population : Population
    effort : sequence of float
        The true effort of each year, in any unit.
    q : float
        Catchability: F = q × effort.
    catch_sd, effort_sd : float
        Log-SDs of the independent, median-unbiased errors in the records.
    first_year : int
    seed : int, optional

    Returns
    -------
    stock, truth, history
        A named tuple: the ``Stock``, the true reference points, and the true path.
    """
    effort = not_negative("effort", effort)
    numbers = [
        positive("q", q),
        *map(not_negative, ("catch_sd", "effort_sd"), (catch_sd, effort_sd)),
    ]
    if any(number.size > 1 for number in numbers):
        raise InputError("q, catch_sd and effort_sd are single numbers.")
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    points = population.reference_points()
    if points.isna().any():
        raise InputError("this population's yield still rises at F = 3, so it has no true MSY.")

    history = population.simulate(q * effort, start="unfished")
    history.index += whole("first_year", first_year, 1) - 1
    history["B_over_B_MSY"] = history["start_biomass"] / population._start_biomass_at_MSY
    history["F_over_F_MSY"] = history["F"] / points["F_MSY"]
    status = history[["B_over_B_MSY", "F_over_F_MSY"]].iloc[-1]
    stock = Stock(
        history.index,
        history["yield"].to_numpy() * rng.lognormal(0, catch_sd, len(effort)),
        effort=effort * rng.lognormal(0, effort_sd, len(effort)),
        name="simulated-walleye",
        catch_unit="kg",
        source=f"Simulated with the {population.variant} walleye model of Jensen 1991.",
    )
    truth = pd.Series({**points, "f_opt": points["F_MSY"] / q, "q": q, **status})
    return SimulatedStock(stock, truth, history)


def rise_and_fall(years: int) -> np.ndarray:
    """F/F_MSY of a fishery that overshoots and is then reined in."""
    return np.interp(np.linspace(0, 1, years), [0, 0.5, 0.6, 0.8, 1], [0.1, 2, 2, 0.6, 0.6])

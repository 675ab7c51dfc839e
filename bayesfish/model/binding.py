"""From a model and a stock to the problem that they pose."""

from collections.abc import Iterable

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.equilibrium import EquilibriumProblem
from bayesfish.model.problem import Problem
from bayesfish.model.spec import Specification


def bind(
    model: Specification, stock: Stock, *, last_year: int | None = None, without: Iterable[str] = ()
) -> Problem:
    """The problem keeps its own copy of the model, so later changes to that cannot reach it."""
    if not isinstance(stock, Stock):
        raise InputError(
            f"expected a Stock, got {type(stock).__name__}. Make one with bf.read_stock or "
            "bf.Stock.from_frame."
        )
    kind = DynamicProblem if model.production.has_dynamics else EquilibriumProblem
    model = model.snapshot()
    model.fishing = model.fishing.for_stock(stock)
    return kind(model, stock, last_year, tuple(without))

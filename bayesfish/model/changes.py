"""From a model's effects to its parameters year by year.

The priors are on the curve's parameters averaged over the catch years, in the log. Those are
reported as in ``average_MSY``, and ``MSY`` itself is the value in force in the status year.
Catchability and index errors are measured from the status year.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesfish import math as xp
from bayesfish.core import by_year
from bayesfish.core.by_year import AVERAGE, RELATIVE_CATCH, RELATIVE_CPUE, RELATIVE_K
from bayesfish.core.record import Record
from bayesfish.data import Stock
from bayesfish.dynamics import Dynamics
from bayesfish.effects import Depensation, Hyperstability
from bayesfish.effects.base import OF_INDICES, PRODUCTIVITY, Data, Effect, Yearly
from bayesfish.likelihoods.indices import EXPONENT
from bayesfish.math import Array, Parameters
from bayesfish.model.changing_curve import DEPENSATION, changing
from bayesfish.model.reference import completed, reference_of
from bayesfish.production import Production


class Changes:
    def __init__(self, effects: Sequence[Effect], curve: Dynamics) -> None:
        self.effects, self.curve = effects, curve
        self.averaged = {
            name for x in effects if changes_the_curve(x) for name in self._moved_by(x.parameter)
        }
        """The parameters whose priors are on an average."""

    def _multiplied_by(self, parameter: str) -> tuple[str, ...]:
        rates = self.curve.productivity_parameters
        is_the_rate = parameter in rates and not self.curve.rate_names
        return rates if parameter in PRODUCTIVITY or is_the_rate else (parameter,)

    def _moved_by(self, parameter: str) -> list[str]:
        moved = [*self._multiplied_by(parameter), "MSY"]
        return moved + ["F_MSY"] * (parameter != "K") + ["B_MSY_over_K"] * (parameter == "m")

    def stepped_curve(self) -> Dynamics:
        depensates = any(isinstance(effect, Depensation) for effect in self.effects)
        if isinstance(self.curve, Production) and (depensates or "K" in self.averaged):
            return changing(self.curve, depensates)
        return self.curve

    def data(
        self, record: Record, stock: Stock, indices: Mapping[int, np.ndarray], notes: list[str]
    ) -> dict[str, np.ndarray]:
        """``indices`` marks, by an effect's position, those that it applies to."""
        found = {f"effect{number}_indices": marks for number, marks in indices.items()}
        for _, effect in self.yearly():
            effect.check(record.years, stock, notes)
        if self.averaged:
            found["average_share"] = (
                np.append(record.in_catch_years, 0) / record.in_catch_years.sum()
            )
        return found | self.data_in(np.append(record.years, record.years[-1] + 1), stock)

    def data_in(self, years: np.ndarray, stock: Stock) -> dict[str, np.ndarray]:
        return {
            f"effect{number}_{key}": x
            for number, effect in self.yearly()
            for key, x in effect.data(years, stock).items()
        }

    def yearly(self) -> list[tuple[int, Yearly]]:
        return [(n, effect) for n, effect in enumerate(self.effects) if isinstance(effect, Yearly)]

    def log_factors(self, p: Parameters, data: Data) -> list[Array]:
        """Of each yearly effect."""
        return [effect.log_factor(p, _own(data, number)) for number, effect in self.yearly()]

    def applied(self, p: dict[str, Array], data: Data) -> dict[str, Array]:
        """The parameters, given their averages."""
        names, found = reference_of(self.curve), dict(p)
        called = dict(zip(("MSY", "B_MSY", "F_MSY"), names, strict=False))
        found |= {
            AVERAGE + k: p[called.get(k, k)] for k in sorted(self.averaged) if called.get(k, k) in p
        }
        for number, effect in enumerate(self.effects):
            if isinstance(effect, Hyperstability):
                departure = _own(data, number)["indices"] * (p[next(iter(effect.parameters))] - 1)
                found[EXPONENT] = found.get(EXPONENT, 1.0) + departure
            elif isinstance(effect, Depensation):
                found[DEPENSATION] = p["depensation_limit"] * p[names.biomass] / p["K"]
        logs = [
            # No year is fished after the last, so its curve stands for the one after.
            xp.concatenate([x[:-1], x[-2:-1]]) if changes_the_curve(effect) else x
            for (_, effect), x in zip(self.yearly(), self.log_factors(p, data), strict=True)
        ]
        series = self.series(found, logs, data)
        now = {name: x[data["status_row"]][0] for name, x in series.items() if name in p}
        return found | now | with_suffix(series, now.get("K"))

    def series(self, p: Parameters, logs: list[Array], data: Data) -> dict[str, Array]:
        """Every parameter that changes, by year. ``logs`` start with the model's first year."""
        totals: dict[str, Array] = {}
        for (number, effect), x in zip(self.yearly(), logs, strict=True):
            indices = _own(data, number).get("indices")
            if effect.is_of_indices:
                x = (x - x[data["status_row"]][0])[:, None] * _own(data, number)["indices"][None]
            elif effect.parameter != RELATIVE_CATCH:
                x = x - self.mean_of(x, data)
            elif indices is not None:
                totals[RELATIVE_CPUE] = totals.get(RELATIVE_CPUE, 0.0) - x[:, None] * indices[None]
            for name in self._multiplied_by(effect.parameter):
                totals[name] = totals.get(name, 0.0) + x
        factors = {name: xp.exp(x) for name, x in totals.items()}
        found = {f"relative_{name}": factors.pop(name) for name in OF_INDICES if name in factors}
        found |= {x: factors.pop(x) for x in (RELATIVE_CATCH, RELATIVE_CPUE) if x in factors}
        if not factors:
            return found
        own = ("r", "K", *self.curve.parameters)
        base = {name: p.get(AVERAGE + name, p[name]) for name in own if name in p}
        yearly = completed(self.curve, base | {k: base[k] * x for k, x in factors.items()})
        if "B_MSY_over_K" in p and "m" in factors:
            yearly["B_MSY_over_K"] = yearly["B_MSY"] / yearly["K"]
        ndim = next(iter(factors.values())).ndim
        return found | {name: x for name, x in yearly.items() if getattr(x, "ndim", 0) == ndim}

    @staticmethod
    def mean_of(log_factor: Array, data: Data) -> Array:
        share = data["average_share"]
        return (share * log_factor[: share.shape[0]]).sum(axis=0)


def changes_the_curve(effect: Effect) -> bool:
    return isinstance(effect, Yearly) and effect.parameter not in (*OF_INDICES, RELATIVE_CATCH)


def with_suffix(series: Mapping[str, Array], status_K: Any) -> dict[str, Array]:
    relative = {RELATIVE_K: series["K"] / status_K} if "K" in series else {}
    return {by_year.named(name): x for name, x in (dict(series) | relative).items()}


def _own(data: Data, number: int) -> dict[str, Array]:
    prefix = f"effect{number}_"
    return {key.removeprefix(prefix): data[key] for key in data if key.startswith(prefix)}

"""An index that is not in proportion to the biomass."""

from collections.abc import Sequence
from typing import Any

from bayesfish.effects.base import Effect, identifier, index_names, stored_prior


class Hyperstability(Effect):
    """The index is q·K·(B/K)^β. Below 1, β makes it fall more slowly than the stock does.

    β is reported as in ``hyperstability_cpue``. ``q`` is then the catchability of a stock at K.

    Parameters
    ----------
    index : str or sequence of str, optional
        Which is meant, where there are several indices.
    exponent : float or prior, optional
        β. By default lognormal about 1, with a log-SD of 0.35.

    Examples
    --------
    >>> bf.Model(effects=[Hyperstability("cpue", exponent=0.7)])
    """

    parameter = "q"

    def __init__(self, index: str | Sequence[str] | None = None, *, exponent: Any = None) -> None:
        self.index = index_names(index)
        self.exponent = None if exponent is None else stored_prior("exponent", exponent)

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        name = identifier("hyperstability", *self.index or ())
        return {name: self.exponent or {"median": 1.0, "log_sd": 0.35}}

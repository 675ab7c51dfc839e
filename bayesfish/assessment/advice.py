"""The options that say what advice is wanted, and how thoroughly the fit is checked."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bayesfish.assessment.options import Options, number, option
from bayesfish.errors import InputError, unknown_name

if TYPE_CHECKING:
    from bayesfish.advice.request import Request

OF_A_REPORT = (
    *("framework", "p_star", "previous_advice", "max_change", "discard_share"),
    *("catch_options", "no_checks", "peels", "peel_indices"),
)
_MEASURES = ("B_over_B_MSY", "B_over_B_0.1", "depletion", "biomass")


@dataclass(frozen=True)
class AdviceSettings(Options):
    framework: str | None = option(
        "NAME",
        "whose rule gives the advised catch: precautionary (default), kobe, ices or pstar",
    )
    previous_advice: float | None = option(
        "X", "the catch from which the change is reckoned (default: the last catch)"
    )
    max_change: float | None = option("X", "the largest change in the advice, such as 0.2 for 20%%")
    discard_share: float | None = option(
        "X", "of the advised catch (default: that of the last three years with discards)"
    )
    p_star: float | None = option("P", "the probability of overfishing under pstar (default: 0.4)")
    horizon: int = option("N", "years to project (default: 10)", 10)
    probability: float | None = option(
        "P", "wanted of green under kobe, which it implies, and of rebuilding (default: 0.6)"
    )
    limit: str | None = option(
        "X", "a limit on biomass: a multiple of B_MSY, depletion=X or biomass=X"
    )
    risk: float | None = option(
        "P",
        "accepted of breaching the limit (default: 0.05, or what a stated --probability leaves)",
    )
    intermediate: tuple[str, ...] = option(
        "X",
        "each year between the data and the advice: 'catch' for the last catch again, 'F' for the "
        "last F, or a catch; or 'none' (default: catch, but F under ICES's rule)",
        (),
        nargs="+",
    )
    advice_season: int = option(
        "N", "with --seasons, the one with which the advice year starts (default: 1)", 1
    )
    conditions: tuple[str, ...] = option(
        "X",
        "the future of what changes by year: current (default), average, continue, a past year, "
        "or COVARIATE=VALUE",
        ("current",),
        nargs="+",
    )
    ices_fractiles: tuple[float, ...] = option(
        ("CATCH", "F", "B"),
        "the ICES rule's fractiles of catch, F/F_MSY and B/B_MSY (default: 0.35 0.5 0.5)",
        (),
        nargs=3,
    )
    ices_cutoff: float | None = option(
        "X", "the B/B_MSY below which the ICES rule closes the fishery (default: 0.3; 0 for none)"
    )
    catch_options: tuple[float, ...] = option("C", "catches to compare", (), nargs="+")
    no_checks: bool = option(None, "skip the checks, which refit the model", False)
    # --peel is spelled out, because it also begins the name of the next flag.
    peels: int | None = option(
        "N",
        "refits for the retrospective and the hindcast (default: 5; 0 skips both)",
        alias="--peel",
    )
    peel_indices: str | None = option(
        "FILE", "indices estimated afresh for each peel: the columns peel, year, and one per index"
    )

    def request(self) -> "Request":
        from bayesfish.advice import ICESRule
        from bayesfish.advice.request import Request

        fractiles = ("catch_fractile", "F_fractile", "B_fractile")
        of_rule = dict(zip(fractiles, self.ices_fractiles, strict=False))
        of_rule |= {} if self.ices_cutoff is None else {"cutoff": self.ices_cutoff}
        return Request(
            catch=list(self.catch_options) or None,
            years=self.horizon,
            probability=self.probability,
            limit=self._limit(),
            intermediate=self._intermediate(),
            advice_season=self.advice_season,
            ices_rule=ICESRule(**of_rule) if of_rule else None,
            conditions=self._conditions(),
            framework=self.framework,
            p_star=self.p_star,
            risk=self.risk,
            previous_advice=self.previous_advice,
            max_change=self.max_change,
            discard_share=self.discard_share,
        )

    def spelt_out(self) -> "AdviceSettings":
        """With the defaults that follow from the other options."""
        settled = self.request()
        names = ("framework", "probability", "p_star", "risk")
        return self.changed(**{name: getattr(settled, name) for name in names})

    def _limit(self) -> Any:
        from bayesfish.core.checked import amount

        if self.limit is None:
            return None
        measure, _, text = self.limit.rpartition("=")
        if measure and measure not in _MEASURES:
            raise InputError(unknown_name("measure for a limit", measure, _MEASURES))
        level = amount("the limit", number("--limit", text))
        return {measure: level} if measure else level

    def _intermediate(self) -> Any:
        if not self.intermediate:
            return "default"
        years = () if self.intermediate == ("none",) else self.intermediate
        return [x if x.isalpha() else number("--intermediate", x) for x in years]

    def _conditions(self) -> Any:
        if all("=" in text for text in self.conditions):
            pairs = (text.rsplit("=", 1) for text in self.conditions)
            return {name: number("--conditions", value) for name, value in pairs}
        word, *others = self.conditions
        if others:
            raise InputError("--conditions takes one word or year, or values as COVARIATE=VALUE.")
        return int(word) if word.isdecimal() else word

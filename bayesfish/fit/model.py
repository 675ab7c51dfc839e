"""``Model``: a specification that can be built in PyMC and fitted."""

from typing import TYPE_CHECKING

from bayesfish.data import Stock
from bayesfish.fit.result import Fit
from bayesfish.model.binding import bind
from bayesfish.model.spec import Specification

if TYPE_CHECKING:
    import pymc as pm


class Model(Specification):
    """A production curve, error models and priors, ready to be fitted to any stock.

    Parameters
    ----------
    production : str or Dynamics, optional
        ``"flexible"`` is the recommended model: an estimated shape, productivity that wanders
        about its mean, F that reverts to a level, and autocorrelated index errors. A curve, or its
        name (``"schaefer"``, ``"fox"``, ``"pella-tomlinson"`` and so on), gives a plainer one.
        Naming none gives ``"flexible"``, or ``"schaefer"`` beside an option that is for a plainer
        model: known fishing, ``process``, a prior on r or K, priors that extend ``weak`` (as
        ``jabba`` does), an effect on the curve, or stochastic reference points. The priors
        ``spict`` bring SPiCT's model.
    process : str, Process or None
        ``None`` or ``"none"`` leaves only observation error. The default is lognormal, except
        for Jensen's models and the equilibrium method, which have none.
    observation : str or Observation
        The error of the indices, and of the yield where effort drives the model. The default is
        ``"ar1"`` for the recommended model, and otherwise ``"lognormal"``.
    priors : str, path or dict
        A shipped set's name, a TOML file, or the same content as a dict.
    fishing : {"reverting", "random-walk", "known"} or RandomWalk, optional
        Whether F is a latent series of which the catch is an observation, or the catch (or
        effort) is taken as known. For a named curve it is a random walk, unless the priors say
        otherwise, as ``jabba`` does, or the call describes known fishing: ``process=None``,
        ``catch_sd``, ``driver``, Jensen's models and the equilibrium method. Those calls also take
        the ``weak`` priors in place of ``default``.
    driver : {"catch", "effort"}, optional
        Which series is taken as known. By default effort for Jensen's models, otherwise catch.
    steps : int, optional
        Steps a year. The default is 1, or 8 where effort drives a curve with no closed form.
    min_index_sd : float
        The fixed part of the index error, unitless: variance = se² + this² + sigma_index².
    catch_sd : float
        Log-SD of the error in each year's known catch; 0 takes the catch as exact.
    share_q, share_variance : sequence of sequences of str
        Groups of index names with one catchability, or one ``sigma_index``.
    effects : sequence of effects
        From ``bf.effects``: what differs in some years.
    reference : {"deterministic", "stochastic", "F40%", "F0.1"}, optional
        Reference points at the peak of the curve, or at the highest long-run mean yield under
        the process error. Priors, and the model that ``build`` gives, are on the former. So
        is the default, except under the priors ``spict``. The age-structured model takes a proxy:
        F0.1, or the F that leaves any whole percentage of the spawners per recruit.
    likelihoods : sequence of Likelihood
        Kinds of observation beyond the stock's indices.
    extend : callable, optional
        Called as ``extend(pymc_model, stock)`` inside the model's context, to add terms to it.
    life_history : bf.age_structured.LifeHistory, optional
        For ``"age-structured"``, the model of numbers at age. It gives the growth and maturity,
        and centres the priors on ``M``, ``steepness`` and ``age_at_selection``.
    follows : mapping, optional
        For that model, the biomass that each index follows: ``"exploitable"`` (the default),
        ``"spawning"``, ``"total"``, or that from a first to a last age, such as ``(2, 5)``.

    Examples
    --------
    >>> model = Model("fox", priors="low-resilience")
    >>> fit = model.fit(bf.example("albacore"), seed=1)
    """

    def build(self, stock: Stock) -> "pm.Model":
        """The plain PyMC model for a stock, in the user's units.

        To carry added terms through ``fit`` and all that follows, pass them as ``extend``.
        """
        from bayesfish.model.build import build

        return build(bind(self, stock))

    def fit(
        self,
        stock: Stock,
        *,
        seed: int | None = None,
        draws: int = 1000,
        sampler: str | None = None,
        escalate: bool = True,
        progress: bool | None = None,
    ) -> Fit:
        """Sample the posterior for a stock, with four chains.

        Parameters
        ----------
        stock : Stock
        seed : int, optional
            The same seed gives the same draws. If omitted, one is chosen and kept in the fit.
        draws : int
            Draws kept from each chain.
        sampler : {"walnuts", "pymc", "nutpie", "laplace"}, optional
            By default bayesfish's own, ``"walnuts"``, which is much the fastest. The others run on
            the model that ``build`` gives, and need none of bayesfish's machine code.
            ``"nutpie"`` needs that package. ``"laplace"`` does not sample the posterior: it
            integrates the latent series out by Laplace's method, maximises, and draws from the
            normal approximation, as SPiCT does.
        escalate : bool
            If the chains have not converged, sample again for longer with smaller steps, at
            most twice. The model and the priors are never changed.
        progress : bool, optional
            Show a progress bar; by default on a terminal and in Jupyter.

        Warns
        -----
        AssessmentWarning
            If the result has not converged, or needs some other caution.
        """
        problem = bind(self, stock)
        from bayesfish.fit.run import fit_problem  # It imports PyTensor.

        return fit_problem(
            problem,
            seed=seed,
            draws=draws,
            sampler=sampler,
            most_attempts=None if escalate else 1,
            progress=progress,
        )

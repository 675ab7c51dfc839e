"""Whether the tape and WALNUTS each earn their place, against nutpie on real stocks.

Stocks are spread evenly over the assessed ones, and alternate between Schaefer's model and
JABBA's. Every fit gets one attempt. The first table is of whole processes, in which nutpie has
the plain PyMC model and PyTensor's compiler. In the second, nutpie is given the tape and the
smoother's coordinates too, so that only the sampler differs.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from accuracy_parts import real
from accuracy_parts.cases import Case
from accuracy_parts.models import jabba
from common.markdown import print_frame
from common.processes import in_new_process

import bayesfish as bf


def model_for(number: int, case: Case) -> bf.Model:
    return jabba(case) if number % 2 else bf.Model("schaefer")


def outcome(verdict: object, seconds: float) -> dict[str, float]:
    ess = min(verdict.min_ess_bulk, verdict.min_ess_tail)
    return {"converged": verdict.converged, "seconds": seconds, "draws a second": ess / seconds}


def fit_in_new_process(model: bf.Model, stock: bf.Stock, sampler: str) -> object:
    warnings.simplefilter("ignore")
    return model.fit(stock, seed=1, sampler=sampler, escalate=False, progress=False).convergence


def whole_process(model: bf.Model, stock: bf.Stock, sampler: str) -> dict[str, float]:
    started = time.perf_counter()
    verdict = in_new_process(fit_in_new_process, model, stock, sampler)
    return outcome(verdict, time.perf_counter() - started)


def on_the_tape(model: bf.Model, stock: bf.Stock) -> dict[str, dict[str, float]]:
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    from bayesfish.core.progress import Progress
    from bayesfish.fit import labelled
    from bayesfish.model.binding import bind
    from bayesfish.sampling.convergence import judge
    from bayesfish.sampling.density import Density
    from bayesfish.sampling.escalation import escalate
    from bayesfish.sampling.schedules import FullRun
    from bayesfish.sampling.starts import chain_starts

    problem, rng = bind(model, stock), np.random.default_rng(1)
    density = Density(problem)
    starts, last = chain_starts(density, rng), []

    def reported(points: np.ndarray) -> dict[str, np.ndarray]:
        last[:] = points.T
        variables = problem.variables(problem.state(density.values(points)), rng)
        return labelled.scalars(
            labelled.dataset(variables, problem.coords(), 4), problem.status_year
        )

    started = time.perf_counter()
    schedule = FullRun(density, starts, seed=1, draws=1000, shown=Progress(shown=False))
    _, ours = escalate(schedule, reported, most_attempts=1)
    found = {"walnuts": outcome(ours, time.perf_counter() - started)}

    # nutpie inherits the tuned coordinates, a start in the posterior, and as many iterations.
    thin, started = ours.attempts[0]["thin"], time.perf_counter()
    compiled = from_pyfunc(
        density.size,
        lambda: density,
        lambda *seeds: lambda point: {"point": point},
        [np.dtype(float)],
        [(density.size,)],
        ["point"],
        make_initial_point_fn=lambda seed: last[seed % len(last)].copy(),
    )
    settings = {"tune": 300, "target_accept": 0.87, "low_rank_modified_mass_matrix": True}
    trace = nutpie.sample(
        compiled, draws=1000 * thin, chains=4, cores=1, seed=1, progress_bar=False, **settings
    )
    points = trace["posterior"]["point"].values[:, ::thin].reshape(-1, density.size).T
    diverging = trace["sample_stats"]["diverging"].values
    attempt = {"thin": thin, "divergences": int(diverging.sum())}
    theirs = judge(reported(points), diverging[:, ::thin], attempt, [])
    return found | {"nutpie": outcome(theirs, time.perf_counter() - started)}


def show(title: str, rows: list[dict[str, dict[str, float]]]) -> None:
    table = pd.concat({i: pd.DataFrame(row).T.astype(float) for i, row in enumerate(rows)})
    table["model"] = ["jabba" if number % 2 else "default" for number, _ in table.index]
    groups = table.groupby(["model", table.index.get_level_values(1)])
    summary = groups.median().assign(converged=groups["converged"].sum(), stocks=groups.size())
    print_frame(summary.round(1), f"{title} (medians)")


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stocks", type=int, default=20, metavar="N", help="on the tape")
    parser.add_argument("--whole", type=int, default=6, metavar="N", help="as whole processes")


def run(options: argparse.Namespace) -> None:
    warnings.simplefilter("ignore")
    trials = real.assessed()

    def spread(count: int) -> list[tuple[bf.Model, bf.Stock]]:
        cases = (trials[i * len(trials) // count].case for i in range(count))
        return [(model_for(number, case), case.stock) for number, case in enumerate(cases)]

    samplers = ("walnuts", "nutpie")
    if pairs := spread(options.whole):
        show("Whole process", [{x: whole_process(*pair, x) for x in samplers} for pair in pairs])
    if pairs := spread(options.stocks):
        show("Both on the tape", [on_the_tape(*pair) for pair in pairs])

"""Agreement with published assessments and other software."""

import numpy as np
import pytest
from scipy.optimize import minimize

import bayesfish as bf
from bayesfish.model.binding import bind
from bayesfish.sampling.density import Density

# From JABBA 2.3.5 with ten times its usual chain length: 2.5%, 50% and 97.5%.
JABBA = {
    "albacore": {
        "K": (199.5, 313.4, 544.5),
        "r": (0.101, 0.235, 0.427),
        "MSY": (12.13, 18.52, 23.33),
        "B_over_B_MSY": (0.469, 0.681, 0.922),
        "F_over_F_MSY": (1.318, 2.049, 3.432),
    },
    "bigeye": {
        "K": (699_000, 1_187_000, 2_262_000),
        "r": (0.130, 0.288, 0.531),
        "MSY": (67_270, 85_850, 98_370),
        "B_over_B_MSY": (0.454, 0.623, 0.839),
        "F_over_F_MSY": (1.023, 1.456, 2.164),
    },
}


def test_meyer_and_millars_albacore():
    fit = bf.Model(priors="meyer-millar").fit(bf.example("albacore"), seed=1, draws=2000)
    means = fit.summary()["mean"].to_dict()
    means["B1990/K"] = float(fit.posterior["depletion"].sel(year=1990).mean())
    paper = {"K": 279.8, "r": 0.293, "q[cpue]": 0.2389, "MSY": 19.26, "f_opt[cpue]": 0.6086}
    for name, value in (paper | {"B1990/K": 0.297}).items():
        assert means[name] == pytest.approx(value, rel=0.04), name
    assert fit.converged


@pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
@pytest.mark.parametrize("name", JABBA)
def test_jabbas_posterior(name, request):
    if name == "albacore":
        stock = bf.example(name)
    else:
        stock = bf.read_stock(request.getfixturevalue("shared_data") / "stocks" / name)
    fit = bf.Model(priors="jabba", min_index_sd=0.05).fit(stock, seed=1, draws=2000)
    for quantity, (lower, median, upper) in JABBA[name].items():
        ours = fit.summary().loc[quantity]
        assert ours["median"] == pytest.approx(median, rel=0.03), quantity
        assert [ours["lower"], ours["upper"]] == pytest.approx([lower, upper], rel=0.1), quantity
    assert fit.converged


def test_the_likelihood_peaks_where_aspics_does(shared_data):
    year, cpue, catch = np.loadtxt(shared_data / "formats/aspic/bigeye.inp", skiprows=24).T
    index = bf.Index("cpue", year[cpue > 0].astype(int), cpue[cpue > 0], timing=0.5)
    vague = {"flat": "log", "lower": 1e3, "upper": 1e8}
    priors = {"initial_depletion": 1, "K": vague, "MSY": vague, "sigma_index": 0.2}
    model = bf.Model(process=None, steps=12, priors=priors)
    problem = bind(model, bf.Stock(year.astype(int), catch, indices=[index]))
    density = Density(problem)

    def state(x):
        return problem.state(density.values(x[:, None]))

    def misfit(x):
        priors = problem.parameters.log_priors(state(x).p)
        return sum(priors.values()).item() - density(x)[0]

    start = density.join(
        {"log_K": np.array([0.4]), "log_MSY": np.array([-0.4]), "log_q": np.zeros((1, 1))}
    )
    peak = state(minimize(misfit, start[:, 0], method="Nelder-Mead").x).p
    assert peak["MSY"].item() == pytest.approx(84_760, rel=0.01)
    assert peak["K"].item() == pytest.approx(1_016_000, rel=0.03)

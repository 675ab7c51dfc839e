"""A program that is traced once and filled in for each set of data."""

import numpy as np
import pytest

import bayesfish as bf
from bayesfish.model.binding import bind
from bayesfish.sampling.density import Density
from bayesfish.sampling.engine import templates
from bayesfish.sampling.starts import chain_starts

MODELS = {
    "recommended": lambda: bf.Model(),
    "jabba": lambda: bf.Model(priors="jabba"),
    "heavy tails": lambda: bf.Model("fox", observation="student-t", process="ar1"),
    "no process error": lambda: bf.Model("schaefer", process=None),
}


def disturbed(seed, closed_year=None):
    stock, rng = bf.example("albacore"), np.random.default_rng(seed)
    (index,) = stock.indices
    catch = stock.catch * rng.lognormal(0, 0.3, len(stock.years)) * (stock.years != closed_year)
    values = index.values * rng.lognormal(0, 0.3, len(index.years))
    return stock.replace(catch=catch, indices=[bf.Index(index.name, index.years, values)])


@pytest.mark.parametrize("name", MODELS)
def test_a_template_gives_each_stock_the_density_that_tracing_it_alone_gives(name):
    for stock in (disturbed(1), disturbed(2), disturbed(3, closed_year=1980)):
        problem = bind(MODELS[name](), stock)
        alone, shared = Density(problem), Density(problem, is_one_of_many=True)
        points = chain_starts(alone, np.random.default_rng(0))
        for expected, found in zip(alone.at_each(points), shared.at_each(points), strict=True):
            np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8)


def test_a_program_does_not_depend_on_the_stock_that_its_template_was_traced_for(monkeypatch):
    programs = []
    for seeds in ((1, 2), (2,)):
        monkeypatch.setattr(templates, "_templates", {})
        for seed in seeds:
            density = Density(bind(bf.Model(), disturbed(seed)), is_one_of_many=True)
        assert len(templates._templates) == 1
        programs.append(density.evaluator.program.records.tobytes())
    assert programs[0] == programs[1]

import numpy as np
import pytest

import bayesfish as bf
from bayesfish.model.binding import bind
from bayesfish.model.build import build
from bayesfish.sampling import graph_store, graphs
from bayesfish.sampling.density import Density


@pytest.fixture
def folder(tmp_path, monkeypatch):
    Density(bind(bf.Model(process=None), bf.example("albacore")))  # Loads the usual kernel.
    monkeypatch.setenv("BAYESFISH_CACHE", str(tmp_path))
    graph_store._identity.cache_clear()
    yield tmp_path
    graph_store._identity.cache_clear()


def afresh(stock, monkeypatch):
    monkeypatch.setattr(graphs, "_reused", {})
    density = Density(bind(bf.Model(process=None), stock))
    return density(np.full(density.size, 0.5) + 3 * np.eye(density.size)[1])


def test_a_kept_graph_serves_another_stock_and_holds_no_data(folder, monkeypatch):
    albacore, lobster = bf.example("albacore"), bf.example("maine-lobster")
    expected = afresh(lobster, monkeypatch)
    next(folder.glob("graph-*")).unlink()
    afresh(albacore, monkeypatch)
    (entry,) = folder.glob("graph-*")
    assert albacore.catch[:1].tobytes() not in entry.read_bytes()

    monkeypatch.setattr("bayesfish.model.build.build", None)
    np.testing.assert_equal(afresh(lobster, monkeypatch), expected)
    assert np.isfinite(expected[0])

    entry.write_bytes(entry.read_bytes()[:-9])
    monkeypatch.setattr("bayesfish.model.build.build", build)
    np.testing.assert_equal(afresh(lobster, monkeypatch), expected)


def test_nothing_is_kept_if_the_package_has_changed_since_its_import(folder, monkeypatch):
    monkeypatch.setattr("bayesfish.core.version.IMPORTED_AT", 0)
    assert np.isfinite(afresh(bf.example("albacore"), monkeypatch)[0])
    assert not list(folder.glob("graph-*"))


@pytest.mark.parametrize("name", ["flexible", "schaefer"])
def test_stocks_with_one_index_and_with_two_share_a_graph(name):
    one = bf.example("albacore")
    (cpue,) = one.indices
    two = one.replace(indices=[cpue, bf.Index("survey", cpue.years[5:], cpue.values[5:] / 3)])
    assert bind(bf.Model(name), one).structure() == bind(bf.Model(name), two).structure()

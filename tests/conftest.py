import functools
import gc
import signal
import sys
import warnings
from pathlib import Path

import pytest

import bayesfish as bf

# The benchmarks are scripts, not an installed package.
sys.path.append(str(Path(__file__).resolve().parents[1] / "benchmarks"))
gc.set_threshold(100_000)  # Sweeping PyTensor's many small objects would take much of the time.


def pytest_addoption(parser):
    parser.addoption("--real-data", action="store_true", help="fail if a test on real stocks skips")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("real_data") and "shared_data" in item.fixturenames:
        report.outcome, report.longrepr = "failed", f"It must not skip: {report.longrepr[-1]}"
    return report


@pytest.fixture
def ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.fixture(scope="session")
def shared_data():
    """Real stocks, which keep their own licences and so live outside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real stocks in ../shared/data are not here")
    return folder


@pytest.fixture(scope="session")
def fitted():
    """Fits that many tests share, each made on first use: ``fitted("albacore")``."""
    recipes = {
        "flexible": lambda: (bf.Model(), bf.example("albacore")),
        "albacore": lambda: (bf.Model("schaefer"), bf.example("albacore")),
        "meyer-millar": lambda: (bf.Model(priors="meyer-millar"), bf.example("albacore")),
        "known-catch": lambda: (bf.Model(fishing="known", priors="weak"), bf.example("albacore")),
        "deterministic": lambda: (bf.Model("fox", process=None), bf.example("albacore")),
        "every-option": lambda: (
            bf.Model(
                "pella-tomlinson", process="ar1", observation="student-t", steps=2, catch_sd=0.05
            ),
            bf.example("albacore"),
        ),
        "walk": lambda: (
            bf.Model(
                "pella-tomlinson",
                process="ar1",
                observation="student-t",
                fishing=bf.fishing.RandomWalk(nu=5, sd_factor={1967: 2}),
            ),
            (stock := bf.example("albacore")).replace(catch=stock.catch * (stock.years != 1975)),
        ),
        "catch-only": lambda: (
            bf.Model(
                "schaefer",
                priors={"extends": "medium-resilience", "depletion": {"final": [0.3, 0.6]}},
            ),
            bf.example("albacore").replace(indices=()),
        ),
        "shrimp": lambda: (
            bf.Model(
                bf.equilibrium.Equilibrium(year_classes=4, earlier_effort=0), observation="additive"
            ),
            bf.example("shrimp"),
        ),
    }

    @functools.cache
    def fit(name):
        if name.startswith("jensen-"):
            model, stock = bf.Model(name), bf.example("maine-lobster")
        else:
            model, stock = recipes[name]()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", bf.AssessmentWarning)
            return model.fit(stock, seed=1)

    return fit

"""Three samplers give one posterior."""

import re
import subprocess
import sys

import numpy as np
import pytest

import bayesfish as bf

ALBACORE = bf.example("albacore")
QUANTITIES = ["MSY", "K", "r", "q[cpue]", "sigma_process", "B_over_B_MSY", "F_over_F_MSY"]
# It has no main guard, though a spawned process, as on Windows, would run it again.
WITHOUT_OUR_KERNEL = """
import multiprocessing, sys
import bayesfish as bf
from bayesfish.sampling.engine import cache

def refuse(machine_code):
    raise OSError("executable memory is not allowed")

multiprocessing.set_start_method("spawn")
cache._loaded = refuse
model, stock = bf.Model(priors="meyer-millar"), bf.example("albacore")
try:
    model.fit(stock, seed=1)
except bf.InputError as error:
    print(error)
model.fit(stock, seed=1, sampler=sys.argv[1], draws=700, escalate=False).save("fit.nc")
"""


@pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")
@pytest.mark.parametrize("sampler", ["pymc", "nutpie"])
def test_another_sampler_gives_the_same_fit_without_our_kernel(sampler, fitted, tmp_path):
    (tmp_path / "script.py").write_text(WITHOUT_OUR_KERNEL)
    command = [sys.executable, "script.py", sampler]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=1200)
    assert run.returncode == 0, run.stderr
    assert not re.search("deprecated|Loop fusion", run.stderr)
    assert "executable memory is not allowed" in run.stdout and 'sampler="pymc"' in run.stdout

    ours, fit = fitted("meyer-millar"), bf.load(tmp_path / "fit.nc")
    assert fit.convergence.attempts[-1]["sampler"] == sampler
    assert fit.convergence.max_rhat < 1.03
    assert list(fit.posterior) == list(ours.posterior)
    both = [one.summary().loc[QUANTITIES] for one in (fit, ours)]
    error = np.sqrt(sum(one["sd"] ** 2 / one["ess_bulk"] for one in both))
    assert (abs(both[0]["mean"] - both[1]["mean"]) < 4 * error).all()
    np.testing.assert_allclose(both[0]["sd"], both[1]["sd"], rtol=0.2)

    assert fit.groups.keys() == ours.groups.keys()
    assert set(fit.groups["sample_stats"]) == set(ours.groups["sample_stats"])
    assert bf.checks.residuals(fit)["rmse"] == pytest.approx(
        bf.checks.residuals(ours)["rmse"].item(), rel=0.03
    )
    advice = [bf.advice.ices_advice(one)["catch"] for one in (fit, ours)]
    assert advice[0] == pytest.approx(advice[1], rel=0.1)


def test_an_unknown_sampler_is_refused():
    with pytest.raises(bf.InputError, match="Did you mean 'nutpie'"):
        bf.Model().fit(ALBACORE, sampler="nutpy")

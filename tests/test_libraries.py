"""The libraries beneath bayesfish do as it asks, and keep their own affairs from the user."""

import os
import subprocess
import sys
import warnings

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.graph.rewriting.utils import rewrite_graph
from threadpoolctl import threadpool_info, threadpool_limits

from bayesfish.core.tensors import without_c_compiler
from bayesfish.workers.threads import one_blas_thread


def test_no_compiler_is_asked_for_whatever_imports_pytensor(tmp_path):
    code = "import bayesfish, pytensor; assert not pytensor.config.cxx"
    without_compiler = os.environ | {"PATH": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", code], env=without_compiler, capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")


def test_a_sum_that_is_too_wide_to_fuse_gives_no_warning():
    def fuse():
        terms = [pt.exp(pt.vector()) for _ in range(40)]
        rewrite_graph(sum(terms[1:], terms[0]), include=["fusion"])

    with pytensor.config.change_flags(cxx=""), pytest.warns(UserWarning, match="Loop fusion"):
        fuse()
    with warnings.catch_warnings(record=True, action="always") as caught, without_c_compiler():
        fuse()
    assert not caught


def test_numpys_own_blas_is_held_to_one_thread():
    blas = np.show_config(mode="dicts")["Build Dependencies"]["blas"]["name"]
    if blas != "scipy-openblas":
        pytest.skip("this NumPy brings no BLAS of its own")
    with threadpool_limits(2), one_blas_thread():
        found = [one for one in threadpool_info() if "numpy" in one["filepath"]]
    assert [one["num_threads"] for one in found] == [1]

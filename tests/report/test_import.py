import subprocess
import sys

import pytest


@pytest.mark.parametrize("first", ["import bayesfish.report.page", "from bayesfish import report"])
def test_report_and_batch_are_functions_and_their_modules_can_be_imported(first):
    code = f"""{first}
import inspect, bayesfish as bf
import bayesfish.report.page as page, bayesfish.batch.run as run
from bayesfish.report import report
assert inspect.isfunction(bf.report) and bf.report is report is page.report
assert inspect.isfunction(bf.batch) and bf.batch is run.batch
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)

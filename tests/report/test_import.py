import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "first", ["import bayesfish.report.page", "import bayesfish; bayesfish.report"]
)
def test_report_stays_a_function_in_every_import_order(first):
    code = f"""{first}
import inspect, bayesfish as bf, bayesfish.report
from bayesfish.report import page
from bayesfish import report
assert inspect.isfunction(bf.report) and bf.report is report is page.report
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)

"""Whether the intervals and the checks are right when the model is."""

import sys

from common.entry import EntryPoint

STUDIES = {
    "ranks": "calibration_parts.ranks",
    "recovery": "calibration_parts.recovery",
    "remedies": "calibration_parts.remedies",
    "catch-residuals": "calibration_parts.catch_residuals",
    "pymc": "calibration_parts.against_pymc",
}
QUICK = [
    "ranks --stocks 2 --workers 2 --only schaefer",
    "ranks --stocks 1 --workers 1 --only jensen-logistic random-walk flexible shrimp",
    "recovery --stocks 1 --workers 1 --only seasons ragged effort creep",
    "remedies --stocks 1 --only creep",
    "catch-residuals --stocks 1",
]
LEFT_OUT = {"pymc": "PyMC's own sampler takes minutes"}

if __name__ == "__main__":
    EntryPoint(__doc__, STUDIES, QUICK, LEFT_OUT).main(sys.argv[1:])

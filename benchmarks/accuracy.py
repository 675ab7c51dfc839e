"""How near the answers come to known ones, and the shipped figures that are learned from those."""

import sys

from common.entry import EntryPoint

STUDIES = {
    "scores": "accuracy_parts.suites",
    "kinds-of-data": "accuracy_parts.kinds_of_data",
    "verdict": "accuracy_parts.verdict",
    "spict": "accuracy_parts.against_spict",
    "walleye": "accuracy_parts.walleye_study",
    "priors": "accuracy_parts.learn_priors",
    "track-record": "accuracy_parts.track_record",
    "walleye-parameters": "accuracy_parts.walleye_calibration",
}
SHORT = "--draws 100 --one-attempt"
QUICK = [
    f"scores --suite simulated extremes --model schaefer --every 80 {SHORT}",
    f"scores --suite assessed-ages --model schaefer --every 200 {SHORT}",
    f"scores --suite surveyed --model flexible schaefer jabba --every 50 {SHORT}",
    "track-record --model flexible schaefer jabba --every 50 --out track_record.toml",
    "priors --out priors",
    "kinds-of-data --stocks 1 --workers 1 --only weight",
    "verdict --every 200 --workers 1",
    "spict --only agreement",
    "walleye --replicates 1 --draws 100 --attempts 1",
    "walleye-parameters --evaluations 1",
]
LEFT_OUT = {"spict --only cod time": "it needs 67 fits"}

if __name__ == "__main__":
    EntryPoint(__doc__, STUDIES, QUICK, LEFT_OUT).main(sys.argv[1:])

"""What comes of following the advice, and what the closed loop that shows it costs."""

import sys

from common.entry import EntryPoint

STUDIES = {
    "own-advice": "closed_loop_parts.own_advice",
    "short-runs": "closed_loop_parts.short_runs",
    "cost": "closed_loop_parts.cost",
}
QUICK = [
    "own-advice score --futures 1 --every 40 --workers 1",
    "own-advice agreement --every 40 --workers 1",
    "short-runs --replicates 1 --every 80 --workers 1",
    "cost --replicates 2",
]

if __name__ == "__main__":
    EntryPoint(__doc__, STUDIES, QUICK, left_out={}).main(sys.argv[1:])

"""Time, memory and convergence, beside an earlier release and other samplers."""

import sys

from common.entry import EntryPoint

STUDIES = {
    "release": "speed_parts.against_release",
    "jags": "speed_parts.against_jags",
    "nutpie": "speed_parts.against_nutpie",
    "checks": "speed_parts.checks",
    "ages": "speed_parts.ages",
    "scaling": "speed_parts.scaling",
    "many-stocks": "speed_parts.many_stocks",
    "convergence": "speed_parts.convergence",
    "sampler-aids": "speed_parts.sampler_aids",
    "exp-log": "speed_parts.exp_log",
    "walleye": "speed_parts.walleye_speed",
}
QUICK = [
    "checks --stock albacore",
    "scaling --sizes 20x2",
    "many-stocks --every 200",
    "convergence --only catch_alone --every 400",
    "sampler-aids jensen --every 35 --workers 1",
    "exp-log",
    "walleye --years 2",
]
LEFT_OUT = {
    "release --measure schaefer recommended notebook closed-loop": "it takes many minutes",
    "ages --only cod": "its fits are long ones",
    "jags": "it needs JAGS",
    "nutpie --stocks 1 --whole 1": "nutpie's model is slow to compile",
}

if __name__ == "__main__":
    EntryPoint(__doc__, STUDIES, QUICK, LEFT_OUT).main(sys.argv[1:])

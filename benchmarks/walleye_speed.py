"""Time 100 years of the walleye simulator, compiled and as plain Python. Takes about 15 s."""

import os
import subprocess
import sys
import timeit

from bayesfish.walleye import Population


def seconds(repeats):
    population = Population("size-mortality")
    population.simulate(0.3, years=1)
    return min(timeit.repeat(lambda: population.simulate(0.3, years=100), number=1, repeat=repeats))


if __name__ == "__main__":
    if os.environ.get("NUMBA_DISABLE_JIT"):
        print(seconds(1))
    else:
        compiled, uncompiled = seconds(10), os.environ | {"NUMBA_DISABLE_JIT": "1"}
        plain = float(subprocess.check_output([sys.executable, __file__], env=uncompiled))
        print(f"100 years take {compiled:.3f} s, {plain / compiled:.0f} times faster than Python.")

import sys
from pathlib import Path

# The benchmarks are scripts, not an installed package.
sys.path.append(str(Path(__file__).resolve().parents[2] / "benchmarks"))

"""Run the Python blocks of the README and the manual; each page in one namespace and empty folder.

python docs/run_examples.py [PAGE...]
"""

import contextlib
import io
import re
import sys
import tempfile
import time
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import bayesfish as bf

DOCS = Path(__file__).resolve().parent


def run(page: Path) -> None:
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for block in re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
            # Leading newlines make a traceback point at the page's own line.
            source = "\n" * text.count("\n", 0, block.start(1)) + block[1]
            with contextlib.redirect_stdout(io.StringIO()):
                exec(compile(source, str(page), "exec"), namespace)
    plt.close("all")


if __name__ == "__main__":
    plt.switch_backend("agg")
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    chosen = [Path(name).resolve() for name in sys.argv[1:]]
    for page in chosen or [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]:
        start = time.perf_counter()
        run(page)
        print(f"{page.name}: ran in {time.perf_counter() - start:.0f} s", flush=True)

"""Run the Python blocks of the README and the manual; each page in one namespace and a new folder.

python docs/run_examples.py [--store] [PAGE...]

With --store, a text block that follows a Python block becomes what it printed, and an image in
figures/ that follows either becomes what it drew.
"""

import argparse
import contextlib
import io
import re
import shutil
import tempfile
import time
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import bayesfish as bf

DOCS = Path(__file__).resolve().parent
BLOCK = re.compile(
    r"^```python\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<printed>.*?)^```\n)?"
    r"(?:\n!\[[^\]]*\]\((?P<figure>figures/[^)]+)\))?",
    re.DOTALL | re.MULTILINE,
)


def run(page: Path, store: bool) -> None:
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}

    def executed(block: re.Match) -> str:
        # Leading newlines make a traceback point at the page's own line.
        source = "\n" * text.count("\n", 0, block.start("code")) + block["code"]
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(source, str(page), "exec"), namespace)
        if store and block["figure"]:
            plt.savefig(DOCS / block["figure"], dpi=100, metadata={"Software": None})
        plt.close("all")
        if block["printed"] is None:
            return block[0]
        start, end = block.span("printed")
        shown = re.sub(r" +\n", "\n", printed.getvalue())
        return text[block.start() : start] + shown + text[end : block.end()]

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(DOCS / "examples", folder, dirs_exist_ok=True)
        renewed = BLOCK.sub(executed, text)
    if store:
        page.write_text(renewed, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", action="store_true")
    parser.add_argument("pages", nargs="*", type=Path, metavar="PAGE")
    args = parser.parse_args()
    plt.switch_backend("agg")
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    for page in args.pages or [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]:
        start = time.perf_counter()
        run(page.resolve(), args.store)
        print(f"{page.name}: ran in {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main()

"""Build the manual into site/. The notebooks become tutorials, and equations become MathML.

python docs/build.py

Both are done here, so that the site needs no script from elsewhere.
"""

import html
import re
import shutil
import subprocess
import sys
from pathlib import Path

import latex2mathml.converter
from nbconvert import MarkdownExporter

ROOT = Path(__file__).resolve().parents[1]
PAGES, SITE = ROOT / "build" / "manual", ROOT / "site"
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def gather_pages() -> None:
    shutil.rmtree(PAGES, ignore_errors=True)
    shutil.copytree(ROOT / "docs", PAGES, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    for page in PAGES.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        text = re.sub(r"\]\(\.\./notebooks/([^)]+)\.ipynb", r"](tutorials/\1.md", text)
        page.write_text(text, encoding="utf-8")


def add_tutorial(notebook: Path) -> None:
    text, found = MarkdownExporter().from_filename(notebook, {"output_files_dir": notebook.stem})
    text = re.sub(r"<style scoped>.*?</style>", "", text, flags=re.DOTALL)
    text = re.sub(r"<table[^>]*>", "<table>", text).replace("![png]", "![Figure]")
    text = text.replace("](../docs/", "](../").replace(".ipynb", ".md")
    text += f"\n\nThis page is the notebook `notebooks/{notebook.name}`, which you can run.\n"
    for name, content in {f"{notebook.stem}.md": text.encode(), **found["outputs"]}.items():
        path = PAGES / "tutorials" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def typeset(match: re.Match) -> str:
    display = "block" if match[1] == "div" else "inline"
    latex = html.unescape(match[2]).replace(r"\sim", r"\;\sim\;").replace(r"\log ", r"\log\,")
    equation = latex2mathml.converter.convert(latex, display=display)
    return f'<{match[1]} class="equation">{equation}</{match[1]}>'


def main() -> None:
    gather_pages()
    for notebook in sorted((ROOT / "notebooks").glob("*.ipynb")):
        add_tutorial(notebook)
    command = [sys.executable, "-m", "zensical", "build", "--strict", "--clean"]
    subprocess.run(command, cwd=ROOT, check=True)
    for page in SITE.rglob("*.html"):
        page.write_text(EQUATION.sub(typeset, page.read_text(encoding="utf-8")), encoding="utf-8")
    print("To read it with its search: python -m http.server --bind 127.0.0.1 --directory site")


if __name__ == "__main__":
    main()

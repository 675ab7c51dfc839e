"""For MkDocs: the notebooks become tutorial pages, and equations become MathML.

Both are done at build time, so the site needs no script from elsewhere.
"""

import html
import re
from pathlib import Path

import latex2mathml.converter
from mkdocs.structure.files import File
from nbconvert import MarkdownExporter

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files, config):
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        text, found = MarkdownExporter().from_filename(path, {"output_files_dir": path.stem})
        text = re.sub(r"<style scoped>.*?</style>", "", text, flags=re.DOTALL)
        text = re.sub(r"<table[^>]*>", "<table>", text).replace("![png]", "![Figure]")
        text = text.replace("](../docs/", "](../").replace(".ipynb", ".md")
        text += f"\n\nThis page is the notebook `notebooks/{path.name}`, which you can run.\n"
        for name, content in {f"{path.stem}.md": text, **found["outputs"]}.items():
            files.append(File.generated(config, f"tutorials/{name}", content=content))
    return files


def on_page_markdown(markdown, **_):
    return re.sub(r"\]\(\.\./notebooks/([^)]+)\.ipynb", r"](tutorials/\1.md", markdown)


def on_page_content(content, **_):
    def typeset(match):
        display = "block" if match[1] == "div" else "inline"
        equation = latex2mathml.converter.convert(html.unescape(match[2]), display=display)
        return f'<{match[1]} class="equation">{equation}</{match[1]}>'

    return EQUATION.sub(typeset, content)

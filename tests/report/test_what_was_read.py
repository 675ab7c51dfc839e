import html
import re

import bayesfish as bf


def test_the_page_opens_with_what_was_read(fitted, tmp_path):
    path = bf.report(fitted("albacore"), tmp_path / "report.html", checks=False, years=2)
    header = re.search(r"<header>.*?</header>", path.read_text(encoding="utf-8"), re.S)[0]
    lines = [html.unescape(re.sub("<.*?>", "", li)) for li in re.findall("<li>.*?</li>", header)]
    assert lines == [
        "Catch: 1967–1989, 558,500 t in all",
        "Index 'cpue': 23 values in 1967–1989, kg per 100 hooks, start of the year",
    ]

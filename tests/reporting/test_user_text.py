"""A name with line breaks, pipes or control characters breaks no table, figure or file."""

import re
import unicodedata
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from markdown_it import MarkdownIt

import polybench
from polybench.reporting import text
from tests.helpers import command, plugin, write_config

STEPS = "x = f.start()\nwhile True:\n    x = x - self.size * f.lift(f.gradient(x))\n    yield x"
MEASURE = """
class Size(polybench.Measure):
    name = "length"
    title = {title!r}
    def measure(self, f, x):
        return 1 / (1 + x @ x)
"""


def rendered(markdown):
    html = MarkdownIt().enable("table").render(markdown)
    return ElementTree.fromstring(f"<body>{html}</body>")


def controls(output):
    return {c for c in output if unicodedata.category(c) in ("Cc", "Zl", "Zp")} - {"\n"}


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("one\n\ntwo | %\tthree", "one two | % three"),
        ("one\rtwo\u2028three", "one two three"),
        ("1. one\x1b[31m\x08\x00two", r"1. one\x1b[31m\x08\x00two"),
    ],
)
def test_a_name_stays_on_its_line_everywhere(name, shown, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")  # A narrow terminal would fold the name.
    keys = plugin(STEPS, MEASURE.format(title=name))
    members = f"    title = {name!r}\n    size: float = 1\n    def iterate"
    Path("own.py").write_text(Path("own.py").read_text().replace("    def iterate", members))
    keys["methods"] = [{"name": "own", "size": [0.5, 1], "best_of": "size"}, "gm"]
    file = write_config(log="length", **keys)
    planned = command("run", file, "--dry-run").stdout
    assert len(planned.splitlines()) == 6 and planned.count(shown) == 2

    done = command("run", file, "--out", "out", "--jobs", 1)
    assert not controls(planned + done.output)
    assert f"\n{shown} " in done.stdout and f"] tiny, {shown} (size=1):" in done.stderr
    assert polybench.load_results("out").rows[0]["label"].startswith(name)
    assert len(pd.read_csv("out/summary.csv")) == 3

    files = polybench.report("out", rename={"tiny": name})
    _, markdown, latex = (file.read_bytes().decode() for file in files)
    assert not controls(markdown + latex)
    body = rendered(markdown)
    assert [row[0].text for row in body.iter("tr")] == ["Solver", shown, "GM"]
    assert body.find("h2").text == f"{shown}: logistic, l2=0.01"
    assert body[-1].tag == "p" and body[-1].text.startswith(f"{shown}: size = ")
    rows = re.search(r"\\toprule\n(.*)\n *\\bottomrule", latex, re.DOTALL)[1].splitlines()
    assert [row.endswith(r"\\") for row in rows] == [True, False, True, True]
    assert not re.search(r"[^\\\n]%", latex)

    [figure] = polybench.plot("out", "svg", "passes", y="length", rename={"GM": name})
    ElementTree.parse(figure)  # XML has no control characters.


def test_the_title_of_a_cost_is_escaped_in_the_captions():
    results = polybench.run(write_config(), "out", jobs=1)
    own = {"name": "bits", "title": "50% *of*\n\nbits", "trend": "grows", "column": "passes"}
    results.manifest["quantities"] = [own | {"own": True}]
    results = polybench.Results(results.folder, results.manifest, results.rows)
    _, markdown, latex = (file.read_text() for file in polybench.report(results, cost="bits"))
    assert rendered(markdown)[0].text.startswith("50% *of* bits to reach")
    assert r"\caption{50\% {*}of{*} bits to reach" in latex


@pytest.mark.parametrize("name", ["- a", "+ a", "12) a", "    a", "a\\|b", "# a", "> a", "1.5 a"])
def test_markdown_prints_a_name_as_it_is(name):
    [paragraph] = rendered(text.markdown(name))
    assert (paragraph.tag, paragraph.text) == ("p", name.strip())

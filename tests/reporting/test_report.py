"""The HTML report in a browser with no network, and the tables beside it."""

import shutil
import subprocess
from pathlib import Path

import pytest

import polybench
from tests.helpers import P012, TINY, WDBC, by_label, command, run

HTML = "<b>x</b>"
AWKWARD = "</script><img src=x> $a_b$ & 5% \\ | #"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    results = run(
        tmp_path_factory.mktemp("report"),
        datasets=[TINY | {"name": HTML}, WDBC | {"name": AWKWARD}],
        methods=["gm", "fgm", "sklearn-liblinear"],
        preconditioners=[*P012, {"name": "symmetric", "degree": 50}],
    )
    polybench.report(results)
    return results


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on PATH")
    from playwright.sync_api import sync_playwright

    quiet = ["background-networking", "component-update", "sync", "quic"]
    flags = [*(f"--disable-{what}" for what in quiet), "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def page(browser, results):
    page, problems = browser.new_page(offline=True), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: request.url.startswith("http") and problems.append(request))
    page.goto((results.folder / "report.html").as_uri())
    page.wait_for_selector("#spectrum .js-line", state="attached")
    yield page
    page.close()
    assert not problems


def drawn(page, chart):
    return page.locator(f"#{chart} .scatterlayer .trace").count()


def test_it_draws_and_names_stay_text(page):
    assert [drawn(page, chart) for chart in ("curves", "profile", "spectrum")] == [7, 8, 1]
    assert page.text_content("#curves .gtitle").startswith(HTML)
    assert page.text_content("#spectrum .gtitle") == HTML
    assert page.locator("#cost-table td").first.text_content() == HTML
    assert page.locator("body b, body img").count() == 0
    assert "ends at degree 11" in page.text_content("#unfinished")
    assert "certified" in page.text_content("#provenance")


def test_the_dataset_and_the_axis_can_be_chosen_and_a_curve_hidden(page, results):
    page.select_option("#panel", index=1)
    page.select_option("#axis", "passes")
    assert page.text_content("#curves .gtitle").startswith(AWKWARD)
    assert "scikit-learn liblinear" in page.text_content("#curve-notes")
    assert page.evaluate("curves.data[0].x.at(-1)") == by_label(results)["GM P₀"]["passes"]
    page.locator("#curves .legendtoggle").first.click()
    page.wait_for_function("curves.querySelectorAll('.scatterlayer .trace').length == 5")
    page.check("#logarithmic")
    assert (page.evaluate("curves.layout.xaxis.type"), drawn(page, "curves")) == ("log", 5)


def test_the_table_sorts(page, results):
    page.select_option("#table-panel", "1")
    page.select_option("#table-cost", "iterations")
    counts = sorted(r["iterations"] for r in by_label(results).values() if r["iterations"])
    for expected in (counts, counts[::-1]):
        page.locator("#cost-table th").last.click()
        cells = page.locator("#cost-table td:last-child").all_text_contents()
        assert cells == [*(f"{count:,}" for count in expected), "–", "–"]


def test_the_profile_and_the_spectrum_follow_their_controls(page):
    page.select_option("#kind", "data")
    page.select_option("#profile-cost", "seconds")
    page.select_option("#accuracy", "1e-4")
    page.check("#profile-setup")
    page.select_option("#spectrum-of", index=1)
    assert page.text_content("#profile .gtitle") == "Data profile: residual 1e-4, 2 problems"
    assert page.text_content("#profile .xtitle") == "Seconds, with set-up"
    assert "The rank is 30" in page.text_content("#spectrum-notes")


def test_the_tables_hold_the_costs_and_escape_names(results):
    tex, markdown = ((results.folder / f"table.{kind}").read_text() for kind in ("tex", "md"))
    assert r"\textless{}b\textgreater{}x" in tex and r"\$a\_b\$ \& 5\% \textbackslash{}" in tex
    assert "&lt;b&gt;x" in markdown and "<" not in markdown + tex
    assert tex.isascii() and r"\toprule" in tex
    products = f"{by_label(results)['GM P₀']['matvecs']:,}"
    assert f"& {products} \\\\" in tex and f"| {products} |" in markdown


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_accepts_the_table(results):
    shutil.copy(results.folder / "table.tex", ".")
    body = r"\begin{document}\input{table}\end{document}"
    Path("paper.tex").write_text(r"\documentclass{article}\usepackage{booktabs}" + body)
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_several_folders_are_compared_in_one_report():
    run("a", name="old", methods=["gm", "fgm"])
    run("b", name="new", methods=["gm", "lbfgs"])
    run("c", name="other", datasets=[TINY | {"seed": 5}])
    command("report", "a", "b", "c", "--out", "all")
    shared, other = Path("all/table.md").read_text().split("## ")[1:]
    assert all(name in shared for name in (r"GM \[old\]", r"GM \[new\]", "FGM", "L-BFGS"))
    assert other.startswith(r"tiny \[other\]")  # the same name, but other data


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 390")
    for chart in ("curves", "profile"):
        page.wait_for_function(f"{chart}._fullLayout.width <= 390")
        plot, legend = (
            page.locator(f"#{chart} {p}").bounding_box() for p in (".nsewdrag", ".legend")
        )
        assert plot["width"] > 280 and legend["y"] > plot["y"] + plot["height"]
    beyond = """() => [...document.querySelectorAll("select, h1, p, .gtitle, .legendtext, .xtitle")]
        .map((e) => [e.textContent, e.getBoundingClientRect()])
        .filter(([text, box]) => box.left < 0 || box.right > 390)"""
    assert page.evaluate(beyond) == []

"""The HTML report in a browser with no network, and the tables beside it."""

import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest

import polybench
from tests.helpers import P012, TINY, WDBC, by_label, command, plugin, run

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
def visit(browser):
    """Opens the report of some results. An error in the page or a request fails the test."""
    pages, problems = [], []

    def opened(results, **options):
        pages.append(page := browser.new_page(offline=True, **options))
        page.on("console", lambda line: line.type == "error" and problems.append(line.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda asked: asked.url.startswith("http") and problems.append(asked))
        page.goto((results.folder.resolve() / "report.html").as_uri())
        page.wait_for_selector("#spectrum .js-line", state="attached")
        return page

    yield opened
    for page in pages:
        page.close()
    assert not problems


@pytest.fixture
def page(visit, results):
    return visit(results)


def reported(**keys):
    polybench.report(results := run(**keys))
    return results


def drawn(page, chart):
    return page.locator(f"#{chart} .scatterlayer .trace").count()


def test_it_draws_and_names_stay_text(page):
    assert [drawn(page, chart) for chart in ("curves", "profile", "spectrum")] == [6, 8, 1]
    assert page.text_content("#curves .gtitle").startswith(HTML)
    assert page.text_content("#spectrum .gtitle") == HTML
    assert page.locator("#cost-table td").first.text_content() == HTML
    assert page.locator("body b, body img").count() == 0
    assert "ends at degree 11" in page.text_content("#unfinished")
    assert "certified" in page.text_content("#provenance")


def test_the_dataset_and_the_axis_can_be_chosen_and_a_curve_hidden(page, results):
    page.select_option("#panel", index=1)
    page.select_option("#cost", "passes")
    assert page.text_content("#curves .gtitle").startswith(AWKWARD)
    assert "scikit-learn liblinear" in page.text_content("#curve-notes")
    assert page.evaluate("curves.data[0].x.at(-1)") == by_label(results)["GM P₀"]["passes"]
    page.locator("#curves .legendtoggle").first.click()
    page.wait_for_function("curves.querySelectorAll('.scatterlayer .trace').length == 5")
    page.select_option("#xscale", "log")
    assert (page.evaluate("curves.layout.xaxis.type"), drawn(page, "curves")) == ("log", 5)
    assert page.evaluate("curves.data.every((t) => t.x[0] > 0 && t.x.length == t.y.length)")


def test_the_table_sorts(page, results):
    page.select_option("#table-panel", "1")
    page.select_option("#cost", "iterations")
    counts = sorted(r["iterations"] for r in by_label(results).values() if r["iterations"])
    for expected in (counts, counts[::-1]):
        page.locator("#cost-table th").last.click()
        cells = page.locator("#cost-table td:last-child").all_text_contents()
        assert cells == [*(f"{count:,}" for count in expected), "–", "–"]


def test_the_profile_and_the_spectrum_follow_their_controls(page):
    page.select_option("#kind", "data")
    page.select_option("#cost", "seconds")
    page.select_option("#accuracy", "1e-4")
    page.check("#setup")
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


def view(page):
    """All that the controls say, and all that the page shows."""
    return page.evaluate("""() => [
        [...document.querySelectorAll("select, input")].map((e) => [e.id, e.value, e.checked]),
        document.getElementById("cost-table").textContent,
        [...document.querySelectorAll(".gtitle, .xtitle, .ytitle")].map((e) => e.textContent),
    ]""")


@pytest.mark.parametrize("by_link", [False, True])
def test_after_back_the_choices_and_what_they_show_are_both_there(page, by_link):
    usual = view(page)
    choices = {"cost": "passes", "xscale": "log", "table-panel": "1", "kind": "data"}
    for control, value in (choices | {"profile-measure": "objective"}).items():
        page.select_option(f"#{control}", value)
    page.select_option("#accuracy", index=0)
    page.check("#setup")
    if by_link:
        page.click("nav a[href='#costs']")
    chosen = view(page)
    assert all(now != before for now, before in zip(chosen, usual, strict=True))
    page.goto("about:blank")
    page.go_back(wait_until="load")
    page.evaluate("new Promise((done) => setTimeout(done, 200))")  # Browsers restore forms late.
    assert view(page) == chosen
    if by_link:
        page.select_option("#cost", "iterations")
        chosen = view(page)
        page.go_back()
        assert view(page) == chosen


def hidden(page, chart):
    names = "data.filter((trace) => trace.visible === 'legendonly').map((trace) => trace.name)"
    return set(page.evaluate(f"{chart}.{names}"))


def test_both_charts_hide_the_same_solvers(page):
    def click(chart, name, expected, **options):
        entry = page.locator(f"#{chart} .traces").filter(has=page.get_by_text(name, exact=True))
        entry.locator(".legendtoggle").click(**options)
        page.wait_for_function(f"hidden.size === {len(expected)}")
        page.wait_for_timeout(400)  # Plotly would take an earlier click for a double one.
        assert hidden(page, "curves") == hidden(page, "profile") == expected

    click("curves", "GM P₀", {"GM P₀"})
    click("profile", "FGM P₁", {"GM P₀", "FGM P₁"})
    click("profile", "GM P₀", {"FGM P₁"})
    page.select_option("#accuracy", "1e-4")
    page.select_option("#cost", "seconds")
    assert hidden(page, "curves") == hidden(page, "profile") == {"FGM P₁"}
    click("curves", "FGM P₁", set())
    page.select_option("#accuracy", "1e-2")
    assert drawn(page, "profile") == 9


@pytest.mark.parametrize("hide", [(), "gm", "fgm"])
def test_every_run_that_the_header_counts_is_listed(visit, hide):
    tuned = {"name": "gm", "step": [1e-3, 1, 1e5, 1e6], "best_of": "step"}
    methods = [tuned, {"name": "fgm", "step": 1e6}, "lbfgs"]
    results = run(methods=methods, problem={"loss": "squared", "l2": 0.1}, seeds=[0, 1])
    polybench.report(results, hide=hide)
    page = visit(results)
    counts = Counter(row["status"] for row in results.rows if row["method"] != hide)
    assert counts["diverged"] >= 2
    for status, count in counts.items():
        assert f"{count} {status}" in page.text_content("header p")
    del counts["converged"]
    assert Counter(page.locator("#unfinished td:nth-child(4)").all_text_contents()) == counts
    assert ("step=1000000)" in page.text_content("#unfinished")) and (
        "Lost in tuning" in page.text_content("#unfinished")
    ) == (hide != "gm")


def test_a_cost_of_zero_leaves_the_other_solvers_in_the_profile(visit):
    keys = plugin("x = f.start()\nwhile True:\n    x = x - f.lift(f.gradient(x))\n    yield x")
    page = visit(results := reported(**keys | {"methods": ["own", "gm"]}))
    assert sorted(row["function_evals"] > 0 for row in results.rows) == [False, True]
    page.select_option("#cost", "function_evals")
    assert page.evaluate("profile.data.map((trace) => trace.y)") == [[1, 1], [0, 1, 1]]
    assert "a cost of 0 counts as 1" in page.text_content("#profile-notes")


def test_print_cuts_nothing(visit):
    methods = {"name": "lbfgs", "memory": list(range(1, 41))}
    datasets, stop = [TINY | {"name": "a_long_name" * 4}], {"residual": 1e-14, "iterations": 30}
    page = visit(reported(datasets=datasets, methods=methods, seeds=[0, 1], stop=stop))
    page.select_option("#cost", "seconds")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 700, "height": 1000})  # A4 within its margins
    page.wait_for_function("document.documentElement.scrollWidth <= 700")
    cut = """() => [...document.querySelectorAll(".scroll, .chart")]
        .filter((e) => e.scrollHeight > e.clientHeight + 1 || e.scrollWidth > e.clientWidth + 1)
        .map((e) => e.parentElement.id)"""
    assert page.evaluate(cut) == []
    for chart in ("curves", "profile"):
        box, last = (
            page.locator(selector).last.bounding_box()
            for selector in (f"#{chart}", f"#{chart} .legendtext")
        )
        assert last["y"] + last["height"] <= box["y"] + box["height"]


def test_the_page_is_as_it_was_after_printing_or_drawing_again(page):
    def shapes():
        page.wait_for_timeout(500)  # Plotly follows a change of size after a delay.
        return page.evaluate("""() => [...document.querySelectorAll(".xtick, .js-line")]
            .map((e) => [e.textContent, Math.round(e.getBoundingClientRect().x / 4)])""")

    before = shapes()
    page.pdf(format="A4", margin={"left": "1cm", "right": "1cm"})
    assert shapes() == before
    page.select_option("#kind", "performance")
    assert shapes() == before
    page.locator("#curves .legendtoggle").first.click()
    page.wait_for_function("profile.data[0].visible === 'legendonly'")


@pytest.mark.parametrize("width", [390, 850])
def test_a_swipe_over_a_chart_scrolls_the_page(visit, results, width):
    size = {"width": width, "height": 800}
    page = visit(results, viewport=size, is_mobile=True, has_touch=True)
    fingers = page.context.new_cdp_session(page)
    for chart in ("curves", "profile", "spectrum"):
        page.evaluate(f"{chart}.scrollIntoView({{block: 'start'}})")
        ranges = f"[{chart}._fullLayout.xaxis.range, {chart}._fullLayout.yaxis.range]"
        before, top = page.evaluate(ranges), page.evaluate("scrollY")
        box = page.locator(f"#{chart} .nsewdrag").bounding_box()
        for step, kind in enumerate(["touchStart", *["touchMove"] * 6]):
            finger = {"x": box["x"] + 60 + 5 * step, "y": box["y"] + 30 + 25 * step}
            fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
        page.wait_for_timeout(150)  # A finger that rests before it lifts flings nothing.
        fingers.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_function(f"scrollY < {top} - 50", timeout=5000)
        assert page.evaluate(ranges) == before


def test_a_crowded_chart_gives_way_to_advice(visit):
    results = run(problem=[{"l2": 1}, {"l1": 0.01}], methods=["fista", "lbfgs"])
    polybench.report(results, max_curves=1)
    page = visit(results)
    for chart, notes in (("curves", "curve-notes"), ("profile", "profile-notes")):
        assert page.is_hidden(f"#{chart}") and "--only" in page.text_content(f"#{notes}")
    assert page.locator("#cost-table tbody tr").count() == 4
    page.select_option("#panel", index=1)
    assert page.is_visible("#curves") and drawn(page, "curves") == 1


def test_a_line_break_in_a_name_is_a_space(visit):
    polybench.report(results := run(), rename={"GM": "one\r\ntwo\x1b| three"})
    page = visit(results)
    assert page.text_content("#curves .legendtext") == "one two | three"
    assert page.locator("#cost-table tbody tr").count() == 1


def test_one_choice_of_cost_holds_for_the_chart_the_table_and_the_profile(page, results):
    row = by_label(results)["GM P₁"]
    page.select_option("#panel", index=1)
    page.select_option("#table-panel", "1")
    page.select_option("#cost", "passes")
    page.check("#setup")
    paid = row["passes"] + row["setup_passes"]
    assert paid > row["passes"] and page.evaluate("curves.data[1].x.at(-1)") == paid
    assert page.locator("#cost-table td:last-child").nth(1).text_content() == f"{paid:,}"
    for title in ("#curves .xtitle", "#costs h2", "#profile .xtitle"):
        assert page.text_content(title).startswith("Passes over the data, with set-up")


@pytest.mark.parametrize(("chart", "other"), [("curves", "profile"), ("profile", "curves")])
def test_a_legend_works_by_keyboard(page, chart, other):
    def press(key, expected):
        page.keyboard.press(key)
        page.wait_for_function(f"hidden.size === {len(expected)}")
        assert hidden(page, chart) == expected and hidden(page, other) <= expected

    def focused(name):
        return page.evaluate(f"document.activeElement.getAttribute('aria-{name}')")

    page.focus("#xscale" if chart == "curves" else "#accuracy")
    for _ in range(12):
        if focused("label") != "GM P₁":
            page.keyboard.press("Tab")
    press("Enter", {"GM P₁"})
    assert (focused("label"), focused("pressed")) == ("GM P₁", "false")
    assert hidden(page, other) == {"GM P₁"}
    page.keyboard.press("Tab")
    press("Space", {"GM P₁", "GM P₂"})
    names = set(page.locator(f"#{chart} .legendtext").all_text_contents())
    press("Shift+Enter", names - {"GM P₂"})
    press("Shift+Enter", set())


def test_the_axis_is_logarithmic_where_that_of_plot_is(visit):
    results = reported(methods=["gm", "lbfgs", "bfgs"], datasets=WDBC, problem={"l2": [1e-5, 9]})
    page, scales = visit(results), set()
    for place, problem in enumerate(results.summary.problem.unique()):
        page.select_option("#panel", index=place)
        scales.add(scale := page.evaluate("curves.layout.xaxis.type"))
        assert scale == polybench.figure(results, x="matvecs", problem=problem).axes[0].get_xscale()
    assert scales == {"linear", "log"}


def test_the_chosen_values_are_a_table(visit):
    results = reported(methods={"name": "lbfgs", "memory": [1, 5, 20], "best_of": "memory"})
    [won] = results.summary.query("chosen").itertuples()
    cells = visit(results).locator("#tuning td").all_text_contents()
    assert cells == ["L-BFGS", "memory", "1, 5, 20", f"{won.memory}" + "†" * won.tuned_at_edge]

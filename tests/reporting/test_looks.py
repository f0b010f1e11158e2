"""Colours, the legend's order, and the words of its labels."""

from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb

import polybench
from polybench.reporting.labels import short_labels, tidy
from polybench.results.spellings import substituted
from polybench.support.errors import ConfigError
from tests.helpers import P012, plugin, run

STEPS = "x = f.start()\nwhile True:\n    x = x - 0.1 * f.lift(f.gradient(x))\n    yield x"
BRIEF = {"iterations": 3}
MERGED = np.array([[0.3, 0.7, 0], [0.3, 0.7, 0], [0, 0, 1]])  # Viénot's deuteranope, roughly


def colours(figure):
    lines = (line for line in figure.axes[0].lines if line.get_label()[0] != "_")
    return {line.get_label(): to_hex(line.get_color()) for line in lines}


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def grey(colour):
    return np.dot(to_rgb(colour), [0.3, 0.59, 0.11])


@pytest.fixture(scope="module")
def degrees(tmp_path_factory):
    methods = [{"name": "gm", "first_guess": "m + 1/(4*L_f)"}, "fgm"]
    out = tmp_path_factory.mktemp("degrees")
    return run(out, methods=methods, preconditioners=P012, stop=BRIEF)


def test_a_number_orders_the_ramp_and_the_config_the_legend():
    steps = [0.3, 0.1, 0.7, 0.2, 0.6, 0.4, 0.5]
    figure = polybench.figure(run(methods={"name": "gm", "step": steps}, stop=BRIEF))
    assert legend(figure) == [f"GM (step={step})" for step in steps]
    greys = [grey(colours(figure)[f"GM (step={step})"]) for step in sorted(steps)]
    assert all(before > after + 0.04 for before, after in pairwise(greys))


def test_the_variants_of_a_few_methods_are_shades_of_their_colours(degrees):
    found = colours(polybench.figure(degrees))
    for method, strongest in (("GM", 2), ("FGM", 0)):
        own = [colour for label, colour in found.items() if label.startswith(method)]
        assert all(grey(before) > grey(after) + 0.1 for before, after in pairwise(own))
        assert {np.argmax(to_rgb(colour)) for colour in own} == {strongest}


@pytest.mark.parametrize("others", [["gm", "fgm"], ["saga", "svrg", "sgd", "adam", "lbfgs"]])
def test_a_plugin_is_far_from_the_others_without_red_and_green(others):
    results = run(**plugin(STEPS) | {"methods": ["own", *others]}, stop=BRIEF)
    own, *rest = (np.array(to_rgb(one)) for one in colours(polybench.figure(results)).values())
    assert min(np.linalg.norm(MERGED @ (own - other)) for other in rest) > 0.25


@pytest.mark.parametrize(
    "method, others",
    [
        ("prox-newton", ["newton", "newton-cg", "fgm", "cd", "lbfgs"]),
        ("heavy-ball", ["gm", "fgm", "adgd", "lbfgs"]),
        ("svrg", ["saga", "sgd", "katyusha", "adam"]),
    ],
)
def test_a_method_is_calm_and_far_from_its_usual_rivals(method, others):
    methods = [{"name": name, "step": 0.01} if name in ("sgd", "adam") else name for name in others]
    figure = polybench.figure(run(methods=[method, *methods], stop=BRIEF))
    own, *rest = (np.array(to_rgb(one)) for one in colours(figure).values())
    assert len(rest) == len(others) and np.ptp(own) < 0.65
    assert min(np.linalg.norm(MERGED @ (own - other)) for other in rest) > 0.2


def test_preconditioners_that_no_number_orders_get_distinct_colours():
    results = run(preconditioners=["identity", "jacobi", "inverse"], stop=BRIEF)
    found = [np.array(to_rgb(one)) for one in colours(polybench.figure(results)).values()]
    assert min(np.linalg.norm(a - b) for a, b in combinations(found, 2)) > 0.3


def test_a_style_and_a_colour_are_obeyed(degrees):
    Path("own.mplstyle").write_text("axes.prop_cycle: cycler(color=['112233', '445566', '778899'])")
    look = {"only": "gm", "style": "own.mplstyle"}
    assert [*colours(polybench.figure(degrees, **look)).values()] == [
        "#112233",
        "#445566",
        "#778899",
    ]
    found = colours(polybench.figure(degrees, color={"GM P1": "red", "*": "k"}, **look))
    assert [*found.values()] == ["#000000", "#ff0000", "#000000"]
    for given, cause in (({"gm": "rde"}, "no colour"), ({"sgd": "red"}, "No curve matches")):
        with pytest.raises(ConfigError, match=cause):
            polybench.figure(degrees, colour=given)


def test_the_legend_keeps_the_configs_order_whichever_candidate_wins():
    tuned = {"name": "gm", "step": {"logspace": [0, 4, 17]}, "best_of": "step"}
    results = run(methods=tuned, preconditioners=P012[::-1], stop={"iterations": 50})
    won = [row["degree"] for row in results.rows if row["chosen"]]
    assert won != [1, 2, 0]
    assert legend(polybench.figure(results)) == ["GM P₁", "GM P₂", "GM P₀"]


def test_it_keeps_that_order_with_seeds_for_tuning():
    tuned = {"name": "gm", "step": {"logspace": [0, 4, 17]}, "best_of": "step"}
    keys = {"tuning": {"seeds": [9]}, "stop": {"iterations": 50}}
    results = run(methods=["lbfgs", tuned, "ncg"], preconditioners=P012[::-1], **keys)
    found = legend(polybench.figure(results, only=["* P0", "gm"]))
    assert found == ["L-BFGS P₀", "GM P₁", "GM P₂", "GM P₀", "NCG P₀"]


def test_rename_takes_patterns_of_short_and_of_whole_labels(degrees, caplog):
    assert legend(polybench.figure(degrees, only="GM P2")) == ["GM P₂"]
    rename = {"GM *": "$G^*$ with *", "GM P1 (first_guess=m + 1/(4*L_f))": "One", "t*": "Data"}
    figure = polybench.figure(degrees, only="gm", rename=rename)
    assert legend(figure) == ["$G^*$ with P₀", "One", "$G^*$ with P₂"]
    assert figure.axes[0].get_title().startswith("Data: ")
    polybench.figure(degrees, rename={"fgm": "Fast"})
    assert "gives several curves the name 'Fast'" in caplog.text
    assert substituted("Krylov τ=2 (a=b)", "krylov tau=* (*)", "*, *") == "2, a=b"


def test_labels_keep_only_what_tells_a_methods_curves_apart():
    def short(rows):
        return [one.label for one in short_labels(rows).values()]

    guess = "first_guess=m + 1/(4*L_f)"
    rows = {f"GM P₀ ({guess})": {}, f"GM B⁻¹ ({guess}, shift=1)": {"shift": 1}, "Own (v2)": {}}
    assert short(rows) == ["GM P₀", "GM B⁻¹", "Own (v2)"]
    rows = {"GM P₀": {"step": "adaptive"}, "GM P₂ (step=0.1)": {"step": 0.1}}
    assert short(rows) == list(rows)
    assert short({"A (b=[1, 2], c=1)": {}, "A (b=[1, 2])": {}}) == ["A (c=1)", "A"]
    assert tidy("0.316*(10/L_max), 2*(1/m)^2, m/2*(1/n)") == "3.16/L_max, 2*(1/m)^2, m/2*(1/n)"

"""Frames, LaTeX, notebook displays and plots of every kind of result."""

import pickle
import re
import shutil
import subprocess
from dataclasses import replace
from functools import cache
from io import BytesIO

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import chaoskit as ck
import theory_checks as tc
from chaoskit.display.tabular import number, rounded_like
from theory_checks import Measurement

AWKWARD = r'[a]_1 & 50% $x^{2$ #~`|" \input{x} <b> Δn ≲ r₄⁻¹ é--ê'
KINDS = ["rate", "joint", "values", "statistic", "examination", "study"]


def replicate(point, rng):
    if point["n"] == 10 and rng.random() < 0.1:
        raise ArithmeticError
    return {AWKWARD[:20]: rng.normal(point["n"] ** -0.5), "rejected": rng.random() < 0.05}


def gamma_sum(n, rng):
    return (rng.gamma(n, size=10_000) - n) / np.sqrt(n)


@cache
def result(kind):
    if kind == "rate":
        options = {"draws": 200_000, "name": AWKWARD, "variable": "n_$"}
        return tc.check_rate(gamma_sum, stats.norm(), [1, 4, 16, 10**6], -0.5, **options)
    if kind == "joint":
        grids, powers = {"n": [100, 400, 1600], "p": [2, 4, 8]}, {"n": -1, "p": 1}
        return tc.check_joint_curve(lambda n, p: Measurement.exact(p / n), grids, powers)
    if kind == "values":
        cases = {AWKWARD: (Measurement(1.01, 0.98, 1.04), 1), "*": (Measurement.exact(-2e-9), 0)}
        return tc.check_values(cases, resolution=0.1, name=AWKWARD)
    if kind == "statistic":
        limits = {"_$1 & <b>": stats.norm(), "t": stats.t(9)}
        return tc.examine_statistic(gamma_sum, limits, [4, 16, 64, 256, 1024])
    if kind == "examination":
        coin = ck.DiscreteLaw([-1, 1])
        return tc.examine(ck.QuadraticForm([[1]]), coin, [100, 10**15], tests=0, draws=2000)
    if kind == "test":
        return ck.mmd_test(*np.random.default_rng(0).normal(size=(2, 20, 3)), rng=0)
    design = [{"n": n, "law_<b>": law} for n in (10, 40, 160) for law in ("t_3", "50%")]
    return tc.run_study(tc.Study("printed", design, replicate, 50))


def test_a_frame_holds_the_measurements():
    check = result("rate")
    frame = check.to_frame()
    assert frame["n_$"].tolist() == [1, 4, 16, 10**6]
    ends = frame[["error", "error_low", "error_high"]].to_numpy().tolist()
    assert ends == [[m.value, m.low, m.high] for m in check.measured]
    assert frame.ratio[1] == pytest.approx(2 * frame.error[1]) and np.isnan(frame.ratio[3])
    joint = result("joint").to_frame()
    assert len(joint) == 9 and (joint.error == joint.p / joint.n).all()
    assert result("values").to_frame().expected.tolist() == [1, 0]


def test_a_studys_table_and_plot_show_its_summary():
    study = result("study")
    summary = study.summary().query("quantity != 'rejected'")
    for row in summary.itertuples():
        assert f"{row.mean:.2f} ({row.standard_error:.2f})" in study._repr_html_().replace("−", "-")
    assert f"left out: {len(study.failures)}." in study.to_latex()
    curve = study.plot(quantity=AWKWARD[:20]).axes[0].containers[0]
    first = summary[summary["law_<b>"] == "t_3"]
    bars = np.array(curve.lines[2][0].get_segments())[:, :, 1]
    assert bars.mean(axis=1) == pytest.approx(first["mean"])
    assert np.ptp(bars, axis=1) == pytest.approx(4 * first.standard_error)


def test_delta_n_is_printed_only_below_one():
    shown = replace(result("examination"), delta_n=(30.0, 0.25))
    assert re.search(r"^Δn +0.25$", str(shown), re.MULTILINE)
    hidden = replace(shown, delta_n=(30.0, 2.0))
    assert "Δn" not in str(hidden) and "Delta" not in hidden.to_latex()


@pytest.mark.parametrize("kind", KINDS)
def test_users_text_stays_text(kind):
    page = result(kind)._repr_html_()
    assert "<table>" in page and page.count("<b>") == 1  # the title's own
    latex = result(kind).to_latex(caption=AWKWARD, label="tab:a")
    assert r"\input" not in latex and not re.search(r"(?<!\\)[_%#$]", latex)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_and_a_figure_compile_and_fit_the_page(tmp_path):
    tables = [result(kind).to_latex(caption=AWKWARD) for kind in KINDS]
    result("rate").plot().savefig(tmp_path / "rate.pdf")
    head = r"\documentclass{article}\usepackage{graphicx}\begin{document}"
    tail = r"\noindent\includegraphics[width=\linewidth]{rate}\end{document}"
    (tmp_path / "paper.tex").write_text("\n".join([head, *tables, tail]), encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and not re.search("Overfull|600pk", done.stdout), done.stdout


@pytest.mark.parametrize("given", [0, 1, 2])
@pytest.mark.parametrize("kind", [*KINDS, "test"])
def test_a_plot_labels_its_axes_and_saves_no_type_3_fonts(kind, given):
    own = Figure()
    ax = own.subplots(1, 1 if kind == "values" else given) if given else None
    figure = result(kind).plot(ax=ax)
    assert (figure is own) == bool(given)
    assert all(axes.get_xlabel() and axes.get_ylabel() and axes.has_data() for axes in figure.axes)
    if given == (kind in ("rate", "study", "test")):
        figure.savefig(pdf := BytesIO(), format="pdf")
        assert b"/Type3" not in pdf.getvalue() and b"/FontFile2" in pdf.getvalue()


@pytest.mark.parametrize("kind", ["rate", "joint", "values", "statistic"])
def test_the_badge_can_be_left_out(kind):
    verdict = getattr(result(kind), "verdict", None)

    def has_badge(figure):
        texts = figure.findobj(lambda artist: hasattr(artist, "get_text"))
        return any(text.get_text().strip() in (verdict, "accurate") for text in texts)

    assert has_badge(result(kind).plot()) and not has_badge(result(kind).plot(badge=False))


def test_the_users_figure_still_pickles():
    figure = result("values").plot(Figure().subplots())
    assert len(pickle.loads(pickle.dumps(figure)).axes) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: result("rate").plot(Figure()), "must be one Matplotlib Axes"),
        (lambda: result("rate").to_latex(caption="a", label="}"), "a label needs"),
        (lambda: result("study").plot(x="m"), "x must be one of"),
        (lambda: result("study").plot(quantity="power"), "quantity must be one of"),
    ],
)
def test_bad_options_are_named(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()


def test_numbers_keep_the_digits_that_matter():
    assert [number(x) for x in (1024, 0.012345, -2e-9, 0.9996, np.nan)] == [
        "1,024", "0.0123", "−2.00×10⁻⁹", "1.00", "",
    ]  # fmt: skip
    assert [rounded_like(12.3456, error) for error in (0.0123, 0.0999, 1.5)] == [
        "12.346", "12.35", "12.3",
    ]  # fmt: skip

"""Figures and reports, whatever the user's matplotlib, fonts and notebook are like."""

import json
import os
import re
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest

import thinwall
from thinwall import Model
from thinwall.basics import progress
from thinwall.compare.reports import validation
from thinwall.report import fonts
from thinwall.report.canvas import figure_bytes, matplotlib

SMALL = {"k": [1, 2], "bubbles": 100, "realizations": 50}


@pytest.fixture(scope="module")
def spectrum():
    return thinwall.integrate(Model(tau=0), k="0.1:5:30", rtol=0.03)


@pytest.mark.slow
def test_a_report_has_our_style_whatever_the_users_is(tmp_path):
    hostile = {"text.usetex": True, "font.size": 30, "savefig.facecolor": "red", "axes.grid": True}
    for name, style in (("plain", {}), ("hostile", hostile)):
        with matplotlib.rc_context(style):
            thinwall.validate(Model(tau=0), out=tmp_path / name, **SMALL)
            assert all(matplotlib.rcParams[key] == value for key, value in style.items())
    plain, other = ((tmp_path / name / "spectra.png").read_bytes() for name in ("plain", "hostile"))
    assert plain == other


@pytest.mark.slow
def test_a_figure_needs_no_latex_and_keeps_the_rest_of_the_users_style(spectrum, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with matplotlib.rc_context({"text.usetex": True, "axes.labelsize": 17}):
        figure = thinwall.plot(spectrum)
        assert figure_bytes(figure, "png", 30).startswith(b"\x89PNG")
    assert figure.axes[0].xaxis.label.get_size() == 17


@pytest.mark.slow
def test_a_figure_that_fails_costs_a_report_no_number(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(validation, "comparison_figure", lambda *_: 1 / 0)
    result = thinwall.validate(Model(tau=0), out=tmp_path, **SMALL)
    assert json.loads((tmp_path / "report.json").read_text())["verdict"] == result.verdict
    assert (tmp_path / "spectra.csv").exists() and (tmp_path / "box.png").exists()
    for text in (caplog.text, (tmp_path / "report.html").read_text("utf-8")):
        assert "spectra.png could not be drawn" in text


def test_only_the_canvas_loads_matplotlib_on_import():
    """It alone guards against a backend that does not exist."""
    sources = Path(thinwall.__file__).parent.glob("[!.]*/**/*.py")
    loading = re.compile(r"^(from|import) matplotlib", re.MULTILINE)
    shipped = (path for path in sources if path.with_name("__init__.py").exists())
    names = {path.name for path in shipped if loading.search(path.read_text("utf-8"))}
    assert names <= {"canvas.py", "fonts.py"}


@pytest.mark.slow
def test_a_backend_that_only_jupyter_has_does_no_harm(tmp_path):
    program = (
        "import os, thinwall.fitting.figure, thinwall.forecast.figure; "
        "from thinwall.report.canvas import Figure; Figure().savefig('empty.png'); "
        "assert os.environ['MPLBACKEND'] == 'absent'"
    )
    environment = os.environ | {"MPLBACKEND": "absent"}
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "empty.png").exists()


@pytest.mark.slow
def test_a_title_borrows_a_font_or_says_that_none_has_its_script(spectrum, monkeypatch, caplog):
    shipped = [fonts.font_manager.findfont(name) for name in ("DejaVu Sans", "STIXGeneral")]
    monkeypatch.setattr(fonts, "_installed", lambda: shipped)
    figure = thinwall.plot(spectrum, title="\N{MATHEMATICAL SCRIPT CAPITAL A}")
    figure_bytes(figure, "png", 30)
    assert "STIXGeneral" in figure.axes[0].title.get_fontfamily() and not caplog.text
    figure_bytes(thinwall.plot(spectrum, title="重力波"), "png", 30)
    assert "No installed font has 力波重" in caplog.text


@pytest.mark.slow
def test_results_show_themselves_in_a_notebook(spectrum):
    assert thinwall.plot(spectrum)._repr_png_().startswith(b"\x89PNG")
    table = spectrum._repr_html_()
    assert table.count("<tr>") == 26 and f"<td>{spectrum.delta[-1]:.4g}</td>" in table
    check = thinwall.validate(Model(tau=0), **SMALL)
    events = thinwall.nucleate(Model(), bubbles=10)
    results = (
        check,
        check.comparisons[0],
        thinwall.fit(spectrum),
        thinwall.today(spectrum, alpha=1, beta_over_h=100, temperature=100),
        thinwall.converge(Model(tau=0), k=2, bubbles=[20, 30], realizations=5),
        thinwall.radiate(Model(tau=0), events, k=2, rtol=0.1),
        thinwall.correlator(Model(tau=0), times=[0, 1], analytic_only=True, rtol=0.1),
    )
    assert [type(result) for result in results if "<td>" not in result._repr_html_()] == []


def test_a_users_name_stays_text_in_a_table():
    law = type("<b>", (thinwall.Damping,), {"survival": lambda self, s, a: np.exp(a - s)})
    assert "D from &lt;b&gt;" in Model(damping=law())._repr_html_()


def test_a_long_call_shows_a_bar_in_a_notebook_and_takes_it_away(monkeypatch):
    shown = []
    handle = types.SimpleNamespace(update=lambda data, raw: shown.append(data["text/plain"]))
    ipython = types.SimpleNamespace(
        get_ipython=lambda: types.SimpleNamespace(kernel=object()),
        display=types.SimpleNamespace(
            display=lambda data, **_: handle.update(data, True) or handle
        ),
    )
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0)
    thinwall.integrate(Model(tau=0), k=[1, 2])
    assert shown[0].startswith("integrals: 1 of about 2") and shown[-1] == ""
    shown.clear()
    thinwall.integrate(Model(tau=0), k=[1, 2], progress=lambda *_: None)
    assert shown == []

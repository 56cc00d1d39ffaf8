import csv
import inspect
import json
import logging
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import thinwall
from thinwall.app.verdicts import cross_check
from thinwall.cli.commands import COMMANDS
from thinwall.sim.workers import limits

SMALL = "--k 1,2 --bubbles 50 --realizations 5"
NASTY = r"<script>alert(1)</script> $\frac{ & =1+1"


def test_help_and_import_load_nothing_heavy():
    program = (
        "import sys, thinwall.cli.main as cli; cli.main(['--help']); "
        "assert not {'numpy', 'numba', 'matplotlib', 'rich'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_version_and_every_help_page(cli):
    assert cli("--version").out == f"thinwall {thinwall.__version__}\n"
    for name in COMMANDS:
        assert "--json" in cli(f"{name} --help").out


@pytest.mark.parametrize(
    "name",
    [
        "simulate",
        "analytic",
        "validate",
        "converge",
        "correlator",
        "today",
        "fit",
        "paper",
        "nucleate",
        "radiate",
    ],
)
def test_flags_and_python_arguments_are_the_same_names(name):
    function = getattr(thinwall, {"analytic": "integrate"}.get(name, name))
    arguments = set(inspect.signature(function).parameters) - {"model", "source", "progress", "out"}
    of_the_input = {*inspect.signature(thinwall.Model).parameters, "run", "side"} - arguments
    of_the_output = {"title", "axis", "plot", "csv", "out", "json"} - arguments
    assert set(COMMANDS[name].settings) - of_the_input - of_the_output == arguments


@pytest.mark.parametrize(
    "line", [f"simulate {SMALL}", f"simulate {SMALL} --estimator pairs", "analytic --k 0.1, 1"]
)
def test_json_has_equally_long_lists(cli, line):
    result = cli(f"{line} --tau Infinity --v cs --json".replace("1,2", "1.5,3"))
    assert result.status == 0
    assert {len(result.data[key]) for key in ("k", "delta", "error", "single", "double")} == {2}


def test_several_dampings_give_a_list_of_spectra(cli):
    spectra = cli(f"simulate {SMALL} --tau 0,inf --json").data["spectra"]
    assert [spectrum["model"]["tau"] for spectrum in spectra] == [0, "inf"]


@pytest.mark.parametrize(
    "flags",
    [
        "--v 0.9",
        "--tau 1",
        "--xi 1",
        "--nucleation simultaneous",
        "--nucleation gaussian --gamma 1",
        "--seed 2",
        "--rays 2",
        "--bubbles 60",
        "--estimator pairs",
        "--realizations 6",
    ],
)
def test_every_flag_changes_the_simulated_numbers(cli, flags):
    assert (
        cli(f"simulate {SMALL} {flags} --json").data["delta"]
        != cli(f"simulate {SMALL} --json").data["delta"]
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate --tau 1 --xi 1", "tau and xi"),
        ("simulate --rtol 0.1 --realizations 10", "rtol = 0.1 and realizations = 10"),
        ("simulate --workers 2 --scheduler somewhere", "give only one"),
        ("simulate --cutoff 3", "pair estimator only"),
        ("simulate --gamma 1", "gaussian nucleation only"),
        ("simulate --v 0", "v = 0 is out of range"),
        ("simulate --v 1e-300", "v = 1e-300 is out of range"),
        ("simulate --tau -1", "tau = -1 is out of range"),
        ("simulate --k nan", "k = nan is out of range"),
        ("simulate --k -1e3", "k = -1e3 is out of range"),
        ("simulate --k 500", "the limit is 300"),
        ("simulate --k 1:2:600", "at most 500"),
        ("simulate --k 0.01", "Use that many, or --estimator pairs"),
        ("simulate --bubbles 1e12", "bubbles = 1e12 is out of range"),
        ("simulate --rtol 1e-5", "days"),
        ("simulate --rtol 0.001 --k 100 --bubbles 1e6", "days"),
        (
            "simulate --estimator pairs --bubbles 1e7 --cutoff 1 --k 0.1:1:400 --out x.h5",
            "GB of memory",
        ),
        ("simulate --workers 0", "workers = 0"),
        ("simulate --bubles 10", "Did you mean --bubbles?"),
        ("simulate missing.toml", "missing.toml"),
        ("simulate --nucleation gausian", "no such file"),
        ("simulate --plot x.doc", "must end in"),
        ("simulate --out x.h5 --csv x.h5", "another use"),
        ("analytic --bubbles 10", "does not apply to analytic"),
        ("analytic --seed 3", "printed method only"),
        ("analytic --k 2000 --method printed", "too large for the printed forms"),
        ("analytic --method printed --xi 1", "printed"),
        ("validate --k 500", "the limit is 300"),
        ("converge --tau 0,1", "takes one model"),
        ("converge --bubbles 10,20 --rays 1,2", "one value of rays"),
        ("converge --study cutoff --estimator modes", "pair estimator only"),
        ("correlator --k 1,2", "one k"),
        ("correlator --analytic-only --seed 2", "runs none"),
        ("show missing.h5", "cannot read missing.h5"),
        ("today --alpha 1", "needs --beta-over-h, --temperature"),
    ],
)
def test_bad_input_gets_exit_2_and_its_cause(cli, line, message):
    result = cli(line)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "line", ["nucleate --nucleation mine --out mine", "analytic mine --csv ./mine"]
)
def test_an_output_never_replaces_an_input(cli, line):
    Path("mine").write_text("v = 1")
    assert "another use" in cli(line).err
    assert Path("mine").read_text() == "v = 1"


def test_a_long_run_is_announced(caplog):
    with caplog.at_level(logging.WARNING):
        limits.announce(60, "This")
        limits.announce(3 * 86400, "That")
    assert caplog.messages == ["That will take roughly 3.0 days."]


def test_an_unconverged_result_says_so_and_exits_3(cli):
    result = cli("analytic --k 1 --tau 0 --method printed --rtol 1e-17")
    assert (result.status, "NOT CONVERGED" in result.out) == (3, True)


@pytest.mark.slow
def test_show_merge_fit_and_today_read_stored_runs(cli):
    line = "simulate --k 0.7:6:8 --bubbles 100 --tau 0,1 --realizations 30"
    first = cli(f"{line} --seed 1 --out 1.h5 --json")
    cli(f"{line} --seed 2 --out 2.h5")
    assert cli("show 1.h5 --json").data == first.data
    assert cli("merge 1.h5 2.h5 --out all.h5").status == 0

    shown = cli(
        "show all.h5 --tau 1 --json --csv all.csv --plot all.png --axis k_r_star --title", NASTY
    )
    assert shown.data["details"]["realizations"] == 60
    rows = list(csv.DictReader(Path("all.csv").read_text("utf-8").splitlines()))
    assert [float(row["delta"]) for row in rows] == shown.data["delta"]
    assert Path("all.png").read_bytes().startswith(b"\x89PNG")
    assert cli("show all.h5 --csv all.h5").status == 2

    assert cli("fit all.h5 --tau 1 --json").data["spectrum"]["delta"] == shown.data["delta"]
    thermal = "--alpha 0.1 --beta-over-h 100 --temperature 100"
    assert len(cli(f"today all.h5 --tau 1 {thermal} --json").data["omega_h2"]) == len(rows)
    assert "cannot be changed" in cli(f"today all.h5 --tau 1 --v 0.5 {thermal}").err


def test_text_that_looks_like_a_formula_stays_text_in_csv(tmp_path):
    spectrum = thinwall.integrate(thinwall.Model(), k=1)
    thinwall.write_csv(
        tmp_path / "s.csv", replace(spectrum, model=spectrum.model | {"label": "=1+1"})
    )
    assert (tmp_path / "s.csv").read_text().splitlines()[1].startswith("'=1+1,1.0,")


@pytest.mark.long
def test_validate_writes_a_report_that_its_own_command_reproduces(cli):
    result = cli(
        "validate --tau 0 --k 0.8,1 --rtol 0.1 --printed --out report --json --title", NASTY
    )
    report = json.loads(Path("report/report.json").read_text())
    assert result.status == {"PASS": 0, "FAIL": 1}[report["verdict"]]
    assert (report["title"], report["format"]) == (NASTY, 1)
    page = Path("report/report.html").read_text("utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert "printed integrals" in page
    assert page.count('src="data:image/png') == page.count("src=") == 2
    assert {"spectra.png", "box.png", "run.h5"} <= {path.name for path in Path("report").iterdir()}

    assert cli("validate --json", *shlex.split(report["command"])[2:]).data == result.data


@pytest.mark.slow
def test_validate_exits_1_on_a_disagreement_and_3_on_too_few_boxes(cli, monkeypatch):
    line = "validate --tau 1 --k 1,2 --bubbles 300"
    assert cli(f"{line} --realizations 10").status == 3
    predict = cross_check.predict
    monkeypatch.setattr(
        cross_check, "predict", lambda _, *rest: predict(thinwall.Model(tau=0), *rest)
    )
    assert cli(f"{line} --realizations 200").status == 1


def test_nucleate_and_radiate_pass_a_box_through_a_file(cli):
    assert cli("nucleate --bubbles 10 --out box.csv").status == 0
    result = cli("radiate --events box.csv --k 1,2 --json")
    assert result.status == 0
    assert (
        len(result.data["t_plus"]) == len(result.data["vectors"]) > len(result.data["delta"]) == 2
    )

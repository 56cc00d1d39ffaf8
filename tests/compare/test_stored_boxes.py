"""`validate` on boxes that are already there."""

import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import thinwall
from thinwall import InputError, Model
from thinwall.sim.estimators.measurement import Measurement
from thinwall.sim.runs import store

TESTS = Path(__file__).parents[1]
BOXES = {"k": [1, 2], "bubbles": 300}
FOUR_SIGMA = 6e-5


def rate(t):
    return 1e-20 * np.exp(40 * t)


def damping(age, intercepted):
    return 1 / (1 + (age - intercepted) ** 2)


def lowest_p(data):
    return min(data["tests"][0][name] for name in ("p_level", "p_shape"))


@pytest.fixture(scope="module")
def jobs(seed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("jobs")
    models = [Model(0.9, tau=0), Model(0.9, tau=1)]
    paths = [folder / f"{job}.h5" for job in (0, 1)]
    for job, path in enumerate(paths):
        thinwall.simulate(models, **BOXES, realizations=50, seed=2 * seed + job, out=path)
    return paths


@pytest.fixture(scope="module")
def merged(jobs):
    thinwall.merge(jobs, path := jobs[0].with_name("all.h5"))
    return path


@pytest.fixture
def no_new_boxes(monkeypatch):
    monkeypatch.setattr(Measurement, "__init__", lambda *_, **__: pytest.fail("it ran a box"))


def altered(source, path, change):
    run, seed = store.load(source)
    store.save(path, change(run), seed)
    return path


@pytest.mark.slow
def test_a_merged_run_agrees_within_4_sigma_and_is_left_as_it_is(merged, no_new_boxes, cli):
    before = merged.read_bytes(), merged.stat().st_mtime_ns, set(merged.parent.iterdir())
    result = cli("validate --json --out report --run", merged)
    assert before == (merged.read_bytes(), merged.stat().st_mtime_ns, set(merged.parent.iterdir()))

    assert lowest_p(result.data) > FOUR_SIGMA and result.data["tests"][0]["boxes"] == 100
    assert result.status == {"PASS": 0, "FAIL": 1}[result.data["verdict"]]
    stored = [spectrum.delta.tolist() for spectrum in thinwall.load_all(merged)]
    assert [spectrum["delta"] for spectrum in result.data["spectra"]] == stored
    assert result.data["checks"] and not result.data["unchecked"]
    assert json.loads(Path("report/report.json").read_text())["command"].startswith(
        f"thinwall validate --run {merged}"
    )
    assert not list(Path("report").glob("*.h5"))


@pytest.mark.slow
def test_stored_boxes_get_the_verdict_that_they_got_when_they_were_new(jobs, seed):
    models = [Model(0.9, tau=0), Model(0.9, tau=1)]
    new = thinwall.validate(models, **BOXES, realizations=50, seed=2 * seed)
    stored = thinwall.validate(run=jobs[0], seed=2 * seed)
    assert stored.reason == new.reason
    assert stored.checks[2:] == new.checks  # after those of β and R* against the file


@pytest.mark.slow
def test_boxes_that_are_too_high_fail(merged, tmp_path):
    def raised(run):
        rows = run.rows.copy()
        rows["single"] *= 1.5
        return replace(run, rows=rows)

    result = thinwall.validate(run=altered(merged, tmp_path / "high.h5", raised))
    assert result.verdict == "FAIL" and "disagree" in result.reason


@pytest.mark.slow
def test_a_scale_that_is_not_the_models_fails_at_the_top_of_the_report(merged, tmp_path):
    def with_other_beta(run):
        models = [model | {"beta": 1.1} for model in run.setup.models]
        return replace(run, setup=replace(run.setup, models=models))

    path = altered(merged, tmp_path / "other.h5", with_other_beta)
    assert thinwall.validate(run=path, out=tmp_path).verdict == "FAIL"
    top, rest = (tmp_path / "report.html").read_text("utf-8").split("<img", 1)
    assert "β, over its value in the file</td>" in top and "I at percolation" not in top
    folded = rest.split('<details id="checks">')[1].split("</details>")[0]
    assert "I at percolation" in folded and "β, over its value in the file" not in folded


@pytest.mark.slow
def test_an_unfinished_run_is_inconclusive(jobs, tmp_path):
    path = altered(jobs[0], tmp_path / "part.h5", lambda run: replace(run, finished=False))
    result = thinwall.validate(run=path)
    assert result.verdict == "INCONCLUSIVE" and "stopped short" in result.reason


@pytest.mark.slow
def test_functions_come_from_their_samples_and_the_report_says_what_is_unchecked(seed, tmp_path):
    model, path = Model(0.7, nucleation=rate, damping=damping), tmp_path / "run.h5"
    thinwall.simulate(model, k=[1.5], bubbles=300, realizations=60, seed=seed, out=path)
    alone, with_model = thinwall.validate(run=path), thinwall.validate(model, run=path)

    assert lowest_p(alone.to_dict()) > FOUR_SIGMA
    assert ["rate Γ" in alone.unchecked[0], "damping D" in alone.unchecked[1]] == [True, True]
    assert not with_model.unchecked
    sampled, exact = (result.comparisons[0].analytic for result in (alone, with_model))
    assert sampled.delta == pytest.approx(exact.delta, rel=1e-3)
    assert sampled.model == exact.model

    other = Model(0.7, nucleation=rate, damping=lambda s, a: math.exp(a - s))
    with pytest.raises(InputError, match="another table, function or value"):
        thinwall.validate(other, run=path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "unchecked"),
    [
        ("sim/runs/format_1.h5", []),
        ("sim/runs/format_1_function.h5", ["nucleation rate"]),
        ("sim/runs/format_2.h5", []),
        ("model/thermal/release_1_1.h5", ["vacuum energy"]),
    ],
)
def test_the_runs_of_earlier_releases_are_judged(name, unchecked, tmp_path, no_new_boxes):
    path = Path(shutil.copy(TESTS / name, tmp_path))
    result = thinwall.validate(run=path)
    assert result.verdict == "INCONCLUSIVE" and "at least 50 boxes" in result.reason
    assert all(check["holds"] for check in result.checks)
    assert all(law in text for law, text in zip(unchecked, result.unchecked, strict=True))
    assert path.read_bytes() == (TESTS / name).read_bytes()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--k 1", "k does not apply"),
        ("--rtol 0.1", "rtol does not apply"),
        ("--estimator pairs", "estimator does not apply"),
        ("--v 0.5", "holds v = 1, τ = 1; v = 1, τ = ∞, and not v = 0.5"),
    ],
)
def test_a_setting_that_would_change_the_run_is_refused(cli, flags, message):
    result = cli(f"validate {flags} --run", TESTS / "sim/runs/format_2.h5")
    assert result.status == 2 and message in result.err


def test_a_file_that_is_no_run_is_refused(cli):
    result = cli("validate --run", TESTS / "compare/correlator_2.h5")
    assert result.status == 2 and "correlator_2.h5" in result.err

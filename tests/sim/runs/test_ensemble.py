import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import thinwall
from thinwall import InputError, Model
from thinwall.basics.errors import WorkerError
from thinwall.files.writing import FileInUse
from thinwall.sim.estimators.measurement import Measurement
from thinwall.sim.runs import checkpoint, store
from thinwall.sim.statistics.stopping import Target
from thinwall.sim.workers import limits
from thinwall.sim.workers.threads import Threads

SMALL = {"k": [1, 2], "bubbles": 50}


def small_delta(seed):
    return thinwall.simulate(Model(), **SMALL, realizations=20, seed=seed).delta


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["modes", "pairs"])
def test_the_seed_decides_the_result_and_the_workers_do_not(estimator):
    one, two, other = (
        thinwall.simulate(
            Model(), **SMALL, estimator=estimator, rtol=0.05, seed=seed, workers=workers
        )
        for seed, workers in ((7, 1), (7, 2), (8, 2))
    )
    assert one.to_dict() == two.to_dict()
    assert not np.any(one.delta == other.delta)


@pytest.mark.slow
def test_rtol_is_reached_and_covariance_matches_the_errors(seed):
    spectrum = thinwall.simulate(Model(), **SMALL, rtol=0.03, seed=seed)
    assert spectrum.converged
    assert 0.015 < (spectrum.error / spectrum.delta).max() <= 0.03
    assert np.sqrt(np.diag(spectrum.covariance)) == pytest.approx(spectrum.error)
    assert spectrum.single + spectrum.double == pytest.approx(spectrum.delta)


@pytest.mark.slow
def test_the_pair_cutoff_is_part_of_the_error_and_can_make_rtol_unreachable(seed):
    settings = {"k": 0.3, "bubbles": 200, "estimator": "pairs", "seed": seed}
    roomy, tight = (thinwall.simulate(Model(), **settings, rtol=0.1, cutoff=c) for c in (8, 1))
    assert roomy.converged
    assert 0 < roomy.details["cutoff_error"] < roomy.error <= 0.1 * roomy.delta
    assert not tight.converged
    assert tight.error > tight.details["cutoff_error"] > 0.1 * tight.delta


def test_a_lucky_small_scatter_cannot_stop_a_run_early():
    assert Target(0.02, None).first_stage(box_variance=0.2) == 500
    assert Target(0.5, None).first_stage(box_variance=0.2) == 100


def test_too_few_boxes_and_a_small_box_are_reported():
    spectrum = thinwall.simulate(Model(), **SMALL, realizations=10)
    assert not spectrum.converged
    assert "Too few boxes" in spectrum.notes[0]
    assert "biased by its size" in spectrum.notes[1]


def test_an_empty_box_counts_as_zero():
    model = Model(nucleation="simultaneous")
    for estimator in ("modes", "pairs"):
        spectrum = thinwall.simulate(model, k=3, bubbles=1, realizations=30, estimator=estimator)
        assert np.isfinite(spectrum.delta).all()
        assert spectrum.details["mean_bubbles"] < 2


def test_models_that_cannot_share_boxes_are_refused():
    with pytest.raises(InputError, match="only the damping may vary"):
        thinwall.simulate([Model(1), Model(0.5)])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_it_runs_inside_a_users_process_pool(method):
    expected = small_delta(3)  # so that threads have run before the fork
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context(method)) as pool:
        future = pool.submit(thinwall.simulate, Model(), **SMALL, realizations=20, seed=3)
        assert np.array_equal(future.result(timeout=120).delta, expected)


@pytest.fixture
def before_each_box(monkeypatch):
    """Has a function called with the index of each box that is about to be measured."""
    measure = Measurement.__call__

    def install(action):
        def hooked(self, seed, indices):
            for index in indices:
                action(index)
            return measure(self, seed, indices)

        monkeypatch.setattr(Measurement, "__call__", hooked)

    return install


@pytest.mark.slow
def test_boxes_are_saved_by_the_clock_even_behind_a_slow_one(
    before_each_box, tmp_path, monkeypatch
):
    monkeypatch.setattr(checkpoint, "_LONGEST_PAUSE", 0.3)
    path, seen, ran = tmp_path / "run.h5", [], []
    expected = thinwall.simulate(Model(), **SMALL, realizations=8)

    def stall(index):
        deadline = time.monotonic() + 30
        while index == 3 and time.monotonic() < deadline:
            run = store.load(path)[0]
            if run.early is not None and len(run.rows) + len(run.early) == 7:
                seen.append(run.rows["index"].tolist())
                raise MemoryError
            time.sleep(0.02)

    monkeypatch.setattr(Threads, "batch_seconds", lambda _: 1e-9)
    before_each_box(stall)
    with pytest.raises(WorkerError, match=r"did not fit.* 7 boxes are saved in .*same command"):
        thinwall.simulate(Model(), **SMALL, realizations=8, workers=2, out=path)
    assert seen == [[0, 1, 2]]
    assert thinwall.load(path).details["realizations"] == 3
    before_each_box(ran.append)
    resumed = thinwall.simulate(Model(), **SMALL, realizations=8, out=path)
    assert (ran, resumed.to_dict()) == ([3], expected.to_dict())


@pytest.mark.slow
def test_any_failure_saves_the_boxes_in_hand(tmp_path):
    counts = []

    def fail(_, done, total):
        counts.append(done)
        assert done < 5, "a fault in the user's callback"

    with pytest.raises(AssertionError, match="user's callback"):
        thinwall.simulate(Model(), **SMALL, rtol=0.01, out=tmp_path / "run.h5", progress=fail)
    assert thinwall.load(tmp_path / "run.h5").details["realizations"] == counts[-1]


def test_a_file_that_a_reader_keeps_open_does_not_end_the_run(tmp_path, monkeypatch, caplog):
    save = store.save

    def blocked(path, run, seed):
        if len(run.rows) and not run.finished:
            raise FileInUse("run.h5 is open")
        save(path, run, seed)

    monkeypatch.setattr(store, "save", blocked)
    monkeypatch.setattr(checkpoint, "_LONGEST_PAUSE", 0)
    thinwall.simulate(Model(), **SMALL, realizations=60, workers=1, out=tmp_path / "run.h5")
    assert "will try to save again" in caplog.text
    assert thinwall.load(tmp_path / "run.h5").details["realizations"] == 60


def test_the_memory_guard_counts_the_process_once_and_counts_the_results(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "available_memory", lambda: 5e8)
    out = tmp_path / "run.h5"
    assert thinwall.simulate(Model(), **SMALL, realizations=16, workers=16, out=out).delta.all()
    with pytest.raises(InputError, match="for the results of 3,000,000 boxes"):
        thinwall.simulate(Model(), **SMALL, realizations=3e6, out=out)
    with pytest.raises(InputError, match=r"Set workers to \d or fewer"):
        thinwall.simulate(Model(), k=1, bubbles=3e5, realizations=16, workers=16)
    monkeypatch.setattr(limits, "available_memory", lambda: 1000)
    with pytest.raises(InputError, match=r"the boxes in .* GB of memory"):
        thinwall.load(out)
    with pytest.raises(InputError, match="to merge need"):
        thinwall.merge([out], tmp_path / "all.h5")

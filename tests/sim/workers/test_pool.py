"""Handing boxes out, on threads and on a simulated cluster."""

import heapq
import threading

import numpy as np
import pytest

from thinwall import InputError
from thinwall.sim.workers import limits
from thinwall.sim.workers.pool import Cost, Pool, open_pool
from thinwall.sim.workers.tasks import Batch


class Simulated:
    """Workers on a clock of their own. `threads` maps that clock to their number."""

    def __init__(self, threads, box_seconds):
        self.threads, self.box_seconds = threads, box_seconds
        self.now, self.queue, self.running, self.most_queued = 0.0, [], [], 0

    def size(self):
        return self.threads(self.now)

    def batch_seconds(self):
        return 10.0

    def start(self, job, seed):
        return self

    def submit(self, batches):
        self.queue += batches
        self.most_queued = max(self.most_queued, len(self.queue))

    def collect(self):
        while self.queue and len(self.running) < self.size():
            batch = self.queue.pop(0)
            seconds = sum(map(self.box_seconds, batch))
            heapq.heappush(self.running, (self.now + seconds, batch.start, batch.stop, seconds))
        self.now += 0.05
        while self.running and self.running[0][0] <= self.now:
            _, start, stop, seconds = heapq.heappop(self.running)
            yield Batch(start, np.arange(start, stop), seconds)

    def close(self):
        pass


def take(workers, boxes, **options):
    """The estimate of a box's time is far off, and the indices go on as they do under rtol."""
    rows = []
    for batch in Pool(workers, False).boxes(None, 1, range(10**7), 1e-3, **options):
        rows += batch.tolist()
        if len(rows) >= boxes:
            assert rows == list(range(len(rows)))
            return


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.2, 70])
def test_512_threads_that_join_late_are_kept_busy(rng, seconds):
    boxes = 512 * (300 if seconds < 1 else 30)
    times = (seconds * rng.uniform(0.5, 1.5, 2 * boxes)).tolist()
    workers = Simulated(lambda now: 512 * (now > 3), times.__getitem__)
    take(workers, boxes, goal=lambda: boxes)
    assert sum(times[:boxes]) / (512 * (workers.now - 3)) > 0.9


def test_one_worker_has_a_backlog_that_makes_an_adaptive_cluster_grow_but_is_bounded():
    workers = Simulated(lambda _: 1, lambda _: 10.0)
    take(workers, 200, goal=lambda: 10**6)
    assert 500 < workers.most_queued < 1100


def test_little_is_run_past_the_goal_while_one_box_is_slow():
    workers, early = Simulated(lambda _: 4, lambda index: 1000 if index == 90 else 1), {}
    most = []
    take(
        workers, 100, goal=lambda: 100, early=early, tick=lambda: most.append(max(early, default=0))
    )
    assert 100 < max(most) < 200


def test_boxes_in_hand_are_not_run_again():
    ran, early = [], {index: np.array([index]) for index in (2, 3, 50, 99, 200)}

    def job(_, indices):
        ran.extend(indices)
        return np.array(indices)

    with open_pool(2) as pool:
        rows = np.concatenate(list(pool.boxes(job, 1, range(2, 100), 1e-3, early=early)))
    assert rows.tolist() == list(range(2, 100))
    assert sorted(ran) == sorted(set(range(100)) - {0, 1, 2, 3, 50, 99})


def test_a_long_silence_is_reported(monkeypatch, caplog):
    monkeypatch.setattr("thinwall.sim.workers.pool._SILENCE_SECONDS", 0.01)
    heard = threading.Event()

    def job(_, indices):
        heard.wait(30)
        return np.array(indices)

    def tick():
        if "No box has come back" in caplog.text:
            heard.set()

    with open_pool(1) as pool:
        list(pool.boxes(job, 1, range(1), 1e-6, tick=tick))
    assert heard.is_set()


def test_a_cluster_is_not_judged_by_the_workers_that_it_has_so_far():
    cost, one = Cost(70, 1e6, 100), Simulated(lambda _: 1, None)
    assert limits.check_cost(cost, 5000, Pool(one, is_local=False), is_saved=False) == 70 * 5000
    with pytest.raises(InputError, match="would not be saved"):
        limits.check_cost(cost, 5000, Pool(one, is_local=True), is_saved=False)
    with pytest.raises(InputError, match="on 10,000 threads"):
        limits.check_cost(Cost(1e5, 1e6, 100), 50_000, Pool(one, False), is_saved=False)

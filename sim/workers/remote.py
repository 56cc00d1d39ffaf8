"""What runs on a dask worker, and the proof that it has our code."""

import hashlib
import itertools
import pickle
import threading
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...basics.version import VERSION
from .tasks import Job, run_batch

_ROOT = Path(__file__).parents[2]
_FOLDERS = ("basics", "model", "sim")  # all that a box depends on
_PIECE_BYTES = 1 << 22


def _code_digest() -> str:
    digest = hashlib.sha256(VERSION.encode())
    for folder in _FOLDERS:
        sources = (_ROOT / folder).rglob("[!.]*.py")
        for name in sorted(path.relative_to(_ROOT).as_posix() for path in sources):
            if "/." not in name:  # an editor's copies
                digest.update((_ROOT / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


CODE = _code_digest()
"""Taken on import: a process that outlives an upgrade goes on running the old code."""

_fetching = threading.Lock()


def task_for(key: str, seed: int) -> Callable[[range], Any]:
    """The function that workers call. It gives a `Batch` as a tuple, or why the worker is unfit.

    It is nested so that dask sends it whole, and it works where thinwall is another or is missing.
    """
    module, code, version = __name__, CODE, VERSION

    def thinwall_boxes(indices: range) -> Any:
        from importlib import import_module

        from distributed import get_worker

        try:
            package = import_module("thinwall")
        except ImportError as error:
            return f"the worker {get_worker().address} cannot import thinwall ({error})"
        try:
            remote = import_module(module)
        except ImportError:
            remote = None
        if remote is None or code != remote.CODE:
            return (
                f"the worker {get_worker().address} has other code: thinwall "
                f"{getattr(package, '__version__', '?')} in {next(iter(package.__path__))}, "
                f"which differs from the {version} here"
            )
        return remote.run_stored(key, seed, indices)

    return thinwall_boxes


def store_job(client: Any, key: str, content: bytes) -> None:
    """Leave a pickled job with the scheduler: in pieces, as it copies each one that it sends."""
    for number, start in enumerate(range(0, len(content), _PIECE_BYTES)):
        client.set_metadata([key, str(number)], content[start : start + _PIECE_BYTES])


@lru_cache(maxsize=2)
def _stored_job(key: str) -> Job:
    from distributed import get_worker
    from distributed.utils import sync

    worker = get_worker()
    content = bytearray()
    for number in itertools.count():
        keys = [key, str(number)]
        if not (piece := sync(worker.loop, worker.scheduler.get_metadata, keys=keys, default=b"")):
            break
        content += piece
    job: Job = pickle.loads(content)
    return job


def run_stored(key: str, seed: int, indices: range) -> tuple[Any, ...]:
    """Run boxes of the job that the scheduler holds under `key`. A worker fetches it once.

    Were the job a dependency of the tasks, dask would keep them on the workers that have it.
    """
    with _fetching:
        job = _stored_job(key)
    return tuple(run_batch(job, seed, indices))

"""Compiling one kernel in a second process, while this one compiles others.

numba compiles on one core only. The second process puts its kernel into the cache, and this one
waits for it there. If anything goes wrong with that, the kernel is compiled here as usual.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba

from . import Kernel

# It takes the search path first, so that it finds the very package that we are.
_PROGRAM = """
import importlib, pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
import numba
numba.config.CACHE_DIR, module, name, signature = pickle.load(sys.stdin.buffer)
getattr(importlib.import_module(module), name).compile(signature)
"""


@contextmanager
def compiling_ahead(kernel: Callable[..., Any], *arguments: object) -> Iterator[None]:
    """Within the block, another process compiles `kernel` for arguments of these types."""
    if not isinstance(kernel, Kernel):  # numba is switched off
        yield
        return
    process = _start(kernel, tuple(map(numba.typeof, arguments)))
    if process is None:
        yield
        return
    kernel.before_compiling = process.wait
    try:
        yield
    finally:
        kernel.before_compiling = None
        process.kill()
        process.wait()


def _start(kernel: Kernel, signature: tuple[Any, ...]) -> "subprocess.Popen[bytes] | None":
    """The process, unless the kernel is at hand, is under way, or could not be handed over."""
    if kernel.before_compiling or signature in kernel.overloads or not sys.executable:
        return None
    cache = kernel.disk_cache
    if cache is None or cache.holds(signature, kernel.targetctx) or not cache.is_writable():
        return None

    task = (numba.config.CACHE_DIR, kernel.py_func.__module__, kernel.py_func.__name__, signature)
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],  # -P: import nothing from the working folder
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
    assert process.stdin is not None
    with suppress(OSError), process.stdin:
        process.stdin.write(pickle.dumps(sys.path) + pickle.dumps(task))
    return process

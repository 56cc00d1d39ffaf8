"""Finding a dask scheduler, and connecting to it."""

import json
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...basics.errors import InputError
from ...basics.numbers import number
from ...files.writing import user_path

CONNECT_SECONDS = 30.0
LEAVE_SECONDS = 3.0

_QUIET_SECONDS = 3.0
_OLD_FILE_SECONDS = 10.0
_POLL_SECONDS = 0.05
_LONGEST_CONNECT = 1e6  # dask cannot take infinity

_log = logging.getLogger("thinwall")


def in_background(call: Callable[[], Any]) -> Future[Any]:
    """Make a call that may never return, as any to a lost scheduler, without being held up."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="thinwall-scheduler", daemon=True).start()
    return future


def _path(name: str, value: Any) -> Path:
    try:
        return user_path(value)
    except TypeError:
        raise InputError(f"{name} must be the path of a file, not {value!r}") from None


@dataclass(frozen=True)
class Connection:
    """A user's settings for a cluster."""

    scheduler: Any
    """An address, the `Path` of a scheduler file, or a `Client`."""
    tls: dict[str, Path]
    timeout: float | None

    @classmethod
    def read(
        cls,
        scheduler: Any,
        scheduler_file: Any = None,
        tls_ca_file: Any = None,
        tls_cert: Any = None,
        tls_key: Any = None,
        cluster_timeout: Any = None,
    ) -> "Connection | None":
        """Check the settings. None if they name no scheduler."""
        files = {"tls_ca_file": tls_ca_file, "tls_cert": tls_cert, "tls_key": tls_key}
        tls = {name: _path(name, value) for name, value in files.items() if value is not None}
        if scheduler is None and scheduler_file is None:
            unused = list(tls) if cluster_timeout is None else [*tls, "cluster_timeout"]
            if unused:
                raise InputError(f"{unused[0]} applies to a cluster: give scheduler or its file")
            return None
        if scheduler_file is not None:
            if scheduler is not None:
                raise InputError(
                    "scheduler and scheduler_file each name a scheduler: give only one"
                )
            scheduler = _path("scheduler_file", scheduler_file)
        elif hasattr(scheduler, "nthreads"):
            if tls:
                raise InputError(
                    f"{next(iter(tls))} does not apply to a Client, which is connected"
                )
        elif not isinstance(scheduler, str) or not scheduler.strip():
            raise InputError(f"scheduler must be an address or a dask Client, not {scheduler!r}")
        if tls and not {"tls_ca_file", "tls_cert"} <= tls.keys():
            raise InputError("TLS needs tls_ca_file and tls_cert, and tls_key if that has no key")
        for name, path in tls.items():
            if not path.is_file():
                raise InputError(f"{name} = {path}: there is no such file")
        if cluster_timeout is not None:
            cluster_timeout = number("cluster_timeout", cluster_timeout, 0, math.inf, above=True)
        return cls(scheduler, tls, cluster_timeout)

    @contextmanager
    def client(self) -> Iterator[Any]:
        """A connected client. A user's own is left open."""
        if hasattr(self.scheduler, "nthreads"):
            yield self.scheduler
            return
        if find_spec("distributed") is None:
            raise InputError("a scheduler needs dask: install thinwall with its extra [cluster]")
        seconds = min(self.timeout or CONNECT_SECONDS, _LONGEST_CONNECT)
        client = self._await_scheduler(seconds)
        # These two would log tracebacks for a lost scheduler, which we report ourselves.
        with _muted("distributed.batched"):
            try:
                yield client
            finally:
                with _muted("distributed.client", client.status != "running"):
                    wait([in_background(client.close)], LEAVE_SECONDS)

    def _await_scheduler(self, seconds: float) -> Any:
        """Connect. A scheduler file is read again and again, as an earlier job may have left it."""
        start = time.monotonic()
        address: str | None = None
        attempt: Future[Any] | None = None
        has_warned = False
        while True:
            waited = time.monotonic() - start
            newest = self._address()
            if newest is not None and newest != address:
                if attempt is not None:
                    attempt.add_done_callback(_close_unwanted)
                address = newest
                time_left = max(seconds - waited, min(seconds, _QUIET_SECONDS))
                attempt = in_background(partial(self._connect, address, time_left))

            if attempt is None:
                if waited > seconds:
                    fault = "names no scheduler" if self.scheduler.exists() else "has not appeared"
                    raise InputError(
                        f"the scheduler file {self.scheduler} {fault} after {seconds:g} s"
                    )
            elif attempt.done():
                # An old file's address may be refused at once, before the new file is written.
                may_change = isinstance(self.scheduler, Path) and waited < min(
                    seconds, _OLD_FILE_SECONDS
                )
                if attempt.exception() is None or not may_change:
                    return attempt.result()

            if waited > _QUIET_SECONDS and not has_warned:
                _log.warning("Waiting up to %g s for the scheduler at %s.", seconds, self.scheduler)
                has_warned = True
            time.sleep(_POLL_SECONDS)

    def _address(self) -> str | None:
        """None if the scheduler has not written its file yet, or is in the middle of it."""
        if not isinstance(self.scheduler, Path):
            return str(self.scheduler)
        with suppress(OSError, ValueError, LookupError, TypeError):
            if self.scheduler.is_file():
                return str(json.loads(self.scheduler.read_bytes())["address"])
        return None

    def _connect(self, address: str, seconds: float) -> Any:
        from distributed import Client, Security

        security = None
        if self.tls:
            if "://" in address and not address.startswith("tls://"):
                raise InputError(f"the scheduler at {address} does not use TLS: it needs tls://")
            address = "tls://" + address.removeprefix("tls://")
            files = {name: str(path) for name, path in self.tls.items()}
            security = Security(
                require_encryption=True,
                tls_ca_file=files["tls_ca_file"],
                tls_client_cert=files["tls_cert"],
                tls_client_key=files.get("tls_key"),
            )
        elif address.startswith("tls://") and not Security().tls_ca_file:  # dask's own config
            raise InputError(f"the scheduler at {address} needs tls_ca_file, tls_cert and tls_key")
        try:
            return Client(address, timeout=seconds, security=security, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            reason = "; ".join(str(part) for part in (error, error.__cause__) if part and str(part))
            hint = ". Check the TLS files too" if self.tls else ""
            raise InputError(f"cannot reach the scheduler at {address}: {reason}{hint}") from error


@contextmanager
def _muted(name: str, is_muted: bool = True) -> Iterator[None]:
    log = logging.getLogger(name)
    before, log.disabled = log.disabled, log.disabled or is_muted
    try:
        yield
    finally:
        log.disabled = before


def _close_unwanted(attempt: Future[Any]) -> None:
    if attempt.exception() is None:
        in_background(attempt.result().close)

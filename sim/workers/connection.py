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
from pathlib import Path
from typing import Any

from ...basics.errors import InputError
from ...basics.numbers import number
from ...files.writing import user_path

CONNECT_SECONDS = 30.0
LEAVE_SECONDS = 3.0

_QUIET_SECONDS = 3.0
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
            if unused := [*tls, *["cluster_timeout"] * (cluster_timeout is not None)]:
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
        seconds = min(self.timeout or CONNECT_SECONDS, _LONGEST_CONNECT)
        attempt = in_background(lambda: self._connect(seconds))
        if not wait([attempt], _QUIET_SECONDS).done:
            _log.warning("Waiting up to %g s for the scheduler at %s.", seconds, self.scheduler)
        while not attempt.done():
            wait([attempt], 0.2)  # a wait with no limit ignores Ctrl-C on Windows
        client = attempt.result()
        # These two would log tracebacks for a lost scheduler, which we report ourselves.
        with _muted("distributed.batched"):
            try:
                yield client
            finally:
                with _muted("distributed.client", client.status != "running"):
                    wait([in_background(client.close)], LEAVE_SECONDS)

    def _connect(self, seconds: float) -> Any:
        try:
            from distributed import Client, Security
        except ImportError:
            raise InputError(
                "a scheduler needs dask: install thinwall with its extra [cluster]"
            ) from None
        address = self.scheduler
        if isinstance(address, Path):
            address = _address_in(address, seconds)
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


def _address_in(file: Path, seconds: float) -> str:
    """The scheduler may not have written its file yet, or be in the middle of it."""
    deadline = time.monotonic() + seconds
    while True:
        with suppress(OSError, ValueError, LookupError, TypeError):
            if file.is_file():
                return str(json.loads(file.read_bytes())["address"])
        if time.monotonic() > deadline:
            fault = "names no scheduler" if file.exists() else "has not appeared"
            raise InputError(f"the scheduler file {file} {fault} after {seconds:g} s")
        time.sleep(0.1)

"""Type aliases."""

import os
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

from numpy.typing import NDArray

Array = NDArray[Any]
Time = TypeVar("Time", float, Array)  # one, or an array of them
FilePath = str | os.PathLike[str]

# One number or several. As text, they are a list such as "0.1,1,3" or a range "first:last:count".
Numbers = float | Sequence[float] | Array | str

# Called with what is being done, how much of it is done, and how much is expected in all.
Progress = Callable[[str, int, int], None]


class DaskClient(Protocol):
    """A `distributed.Client`. dask is optional, so the class itself cannot be named here."""

    def nthreads(self) -> Any:
        """The threads of each worker."""


# The address of a dask scheduler, or a client that is connected to one.
Scheduler = str | DaskClient

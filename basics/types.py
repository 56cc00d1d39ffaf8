"""Type aliases."""

import os
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
FilePath = str | os.PathLike[str]

# Called with what is being done, how much of it is done, and how much is expected in all.
Progress = Callable[[str, int, int], None]

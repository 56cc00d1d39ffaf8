"""The exceptions that are no fault of the package."""


class InputError(ValueError):
    """A value or file cannot be used. The message names the cause; the command exits with 2."""


class WorkerError(RuntimeError):
    """The scheduler or the workers were lost, or a box did not fit into a worker's memory.

    A run with `out` has saved its boxes, and the same call goes on from them. The command exits
    with 75.
    """

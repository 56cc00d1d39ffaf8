"""The settings that say where boxes run."""

from .setting import Setting

POOL = {
    "workers": Setting("N", "threads (default: the CPUs given to the job); the result is the same"),
    "scheduler": Setting("ADDRESS", "run the boxes on this dask scheduler"),
}
POOL_FILES: tuple[str, ...] = ()

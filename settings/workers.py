"""Where the work runs: on this machine's threads, or on a dask cluster."""

from ..basics.resources import available_cpus
from .checks import Count, InputFile, Number, Text
from .setting import Group, Setting

WORKERS = Setting(
    "workers",
    "The number of threads. Unless given, there is one for each CPU that the job has. "
    "It never changes the result.",
    Count(1, 4096),
    group=Group.WORKERS,
    replaces=(
        "scheduler",
        "scheduler_file",
        "tls_ca_file",
        "tls_cert",
        "tls_key",
        "cluster_timeout",
    ),
)
SCHEDULER = Setting(
    "scheduler",
    "The address of a dask scheduler, whose workers do the work.",
    Text(),
    group=Group.WORKERS,
    placeholder="ADDRESS",
    replaces=("workers", "scheduler_file"),
)
SCHEDULER_FILE = Setting(
    "scheduler_file",
    "The file in which a dask scheduler writes its address.",
    InputFile(),
    group=Group.WORKERS,
    replaces=("workers", "scheduler"),
)
TLS_CA_FILE = Setting(
    "tls_ca_file",
    "For a scheduler that uses TLS, the certificate of the authority that the cluster trusts.",
    InputFile(),
    group=Group.WORKERS,
)
TLS_CERT = Setting(
    "tls_cert",
    "Your own certificate for such a scheduler.",
    InputFile(),
    group=Group.WORKERS,
)
TLS_KEY = Setting(
    "tls_key",
    "The private key of that certificate, if it is not in the same file.",
    InputFile(),
    group=Group.WORKERS,
)
CLUSTER_TIMEOUT = Setting(
    "cluster_timeout",
    "How many seconds to wait for the scheduler, and for a worker when there is none. Unless "
    "given these are 30, and 60 after the last worker has left.",
    Number(0, above=True),
    group=Group.WORKERS,
    placeholder="SECONDS",
)


def read_workers(workers: object) -> int:
    """The number of threads to use."""
    return WORKERS.read_if_given(workers) or available_cpus()

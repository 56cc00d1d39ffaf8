"""The settings that say where boxes run."""

from .setting import Setting

POOL = {
    "workers": Setting("N", "threads (default: the CPUs given to the job); the result is the same"),
    "scheduler": Setting("ADDRESS", "run the boxes on this dask scheduler"),
    "scheduler_file": Setting(
        "FILE", "the file that a dask scheduler writes, in place of its address"
    ),
    "tls_ca_file": Setting("FILE", "certificate of the authority that the cluster trusts"),
    "tls_cert": Setting("FILE", "our certificate for a scheduler that uses TLS"),
    "tls_key": Setting("FILE", "its private key, if that is not in the same file"),
    "cluster_timeout": Setting("SECONDS", "how long to wait for the scheduler, or for any worker"),
}
POOL_FILES = ("scheduler_file", "tls_ca_file", "tls_cert", "tls_key")

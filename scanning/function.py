"""The public function `scan`."""

from ..app.box_settings import PoolSettings
from ..basics.progress import shows_progress
from ..basics.types import FilePath, Progress, Scheduler
from ..files.choices import Columns
from ..forecast.detector import Detector
from ..model.arguments import OwnDamping, OwnRate
from ..model.parameters import AgainstTemperature
from .output.result import Scan
from .points.sheet import NamedColumns
from .run import Run
from .settings import OF_A_POINT


@shows_progress
def scan(
    points: FilePath | NamedColumns,
    *,
    out: FilePath | None = None,
    v: float | str | None = None,
    tau: float | str | None = None,
    xi: float | None = None,
    damping: OwnDamping | None = None,
    v_after: float | str | None = None,
    nucleation: OwnRate | None = None,
    gamma: float | None = None,
    expansion: bool = False,
    thermal: AgainstTemperature | None = None,
    vacuum_energy: float | AgainstTemperature | None = None,
    columns: Columns | None = None,
    transition: int | str | None = None,
    alpha: float | None = None,
    beta_over_h: float | None = None,
    temperature: float | None = None,
    kappa: float | str | None = None,
    g_star: float | str | None = None,
    g_star_s: float | str | None = None,
    v_wall: float | None = None,
    years: float | None = None,
    noise: FilePath | Detector | None = None,
    noise_columns: Columns | None = None,
    response: float | str | None = None,
    baselines: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    scheduler_file: FilePath | None = None,
    tls_ca_file: FilePath | None = None,
    tls_cert: FilePath | None = None,
    tls_key: FilePath | None = None,
    cluster_timeout: float | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Find the signal-to-noise ratio and the peak of the signal today, for many points.

    A column that has the name of one of the settings below gives that setting for each point. The
    arguments give what the points share, and fill empty cells. Other columns pass through.

    Parameters
    ----------
    points
        The path of a table with a row for each point, a DataFrame, or named arrays. The files that
        a table names are found beside it.
    out
        The CSV file for the result. Finished points are saved beside it, in `out`.progress, and
        the same call goes on from them.
    v, tau, xi, damping, v_after
        The walls, as in `Model`.
    nucleation, gamma, expansion, thermal, vacuum_energy, columns, transition
        The nucleation rate and the universe, as in `Model`.
    alpha, beta_over_h, temperature, kappa, g_star, g_star_s, v_wall
        The transition, as in `today`.
    years, noise, noise_columns, response, baselines
        The detector, as in `today`.
    workers
        Processes; by default one for each CPU that the job was given. They never change the result.
    scheduler, scheduler_file, tls_ca_file, tls_cert, tls_key, cluster_timeout
        A dask cluster in place of those, as in `simulate`.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Scan
        The same rows in the same order, with the forecast of each. A bad point raises no error: its
        `snr` is NaN, and its `notes` give the reason.

    Examples
    --------
    >>> import thinwall
    >>> points = {"name": ["weak", "wrong"], "alpha": [0.1, -1]}
    >>> result = thinwall.scan(points, tau=0, beta_over_h=100, temperature=100)
    >>> result
    <thinwall.Scan: 2 points, of which 1 failed>
    >>> f"{result['peak_frequency'][0]:.2g} Hz"
    '0.00033 Hz'
    """
    shared = {name: value for name, value in locals().items() if name in OF_A_POINT}
    pool = PoolSettings(
        workers=workers,
        scheduler=scheduler,
        scheduler_file=scheduler_file,
        tls_ca_file=tls_ca_file,
        tls_cert=tls_cert,
        tls_key=tls_key,
        cluster_timeout=cluster_timeout,
    )
    return Run(points, shared, out).finish(pool, progress)

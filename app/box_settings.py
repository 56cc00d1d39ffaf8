"""The settings that `simulate`, `validate` and `converge` share, declared and described once."""

import functools
import inspect
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Annotated, Any, ParamSpec, TypedDict, TypeVar, get_type_hints

from ..basics.types import FilePath, Progress
from ..files.writing import user_path
from ..model import Model
from ..sim.estimators.setup import Setup, make_setup
from ..sim.workers.pool import Pool, open_pool

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class BoxSettings(TypedDict, total=False):
    """Each annotation ends in the setting's default.

    k
        A list, or "first:last:count" for log-spaced values. For box modes these are bin centres.
        The default is 10 bins from 0.3, or from the box's second shell of modes (with expansion,
        its third), to 5.
    estimator
        "modes" for the wave vectors of the box, which is the default, or "pairs" for any k.
    bubbles
        The mean number of bubbles that the box would hold, were it large. The default is 1000, or
        4000 for pairs. With expansion it grows with the size of the giants, up to 32,000.
    rtol
        Run until every point has this relative 1σ error.
    realizations
        A fixed number of boxes, in place of `rtol`.
    rays
        Multiplies the number of rays. It changes the scatter and the cost, and not the mean.
    cutoff
        For pairs: how far apart two bubbles may be along each axis, in R*. The default is 8, or
        with expansion half the default box if that is more.
    seed
        Decides the result.
    workers
        Threads; by default one for each CPU that the job was given. They never change the result.
    scheduler
        A dask address or `Client`, in place of threads.
    scheduler_file
        The file in which a dask scheduler writes its address, in place of `scheduler`.
    tls_ca_file, tls_cert, tls_key
        For a scheduler that uses TLS: the authority's certificate, our own, and its key.
    cluster_timeout
        Seconds to wait for the scheduler, and for a worker when there is none. By default these
        are 30, and 60 after the last worker has left; the first is awaited without limit.
    out
        Where the boxes are saved as they come. A run that was broken off goes on from there.
    progress
        Called with what is being done, how much of it is done, and how much there is.
    """

    k: Annotated[Any, None]
    estimator: Annotated[str | None, "modes"]
    bubbles: Annotated[Any, None]
    rtol: Annotated[float | None, None]
    realizations: Annotated[int | None, None]
    rays: Annotated[Any, 1.0]
    cutoff: Annotated[Any, None]
    seed: Annotated[int, 1]
    workers: Annotated[int | None, None]
    scheduler: Annotated[Any, None]
    scheduler_file: Annotated[FilePath | None, None]
    tls_ca_file: Annotated[FilePath | None, None]
    tls_cert: Annotated[FilePath | None, None]
    tls_key: Annotated[FilePath | None, None]
    cluster_timeout: Annotated[float | None, None]
    out: Annotated[FilePath | None, None]
    progress: Annotated[Progress | None, None]


def takes_box_settings(
    **defaults: Any,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Spell out `**settings` in a function's signature and help, and fill in what is not given.

    Editors read the names from `Unpack[BoxSettings]`. `defaults` replace the usual ones.
    """
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=defaults.get(name, hint.__metadata__[0]),
            annotation=hint.__origin__,
        )
        for name, hint in get_type_hints(BoxSettings, include_extras=True).items()
    ]
    descriptions = inspect.cleandoc(BoxSettings.__doc__ or "").partition("\n\n")[2]

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        signature = signature.replace(parameters=[*own, *shared])

        @functools.wraps(function)
        def with_defaults(*args: Any, **kwargs: Any) -> Result:
            if unknown := sorted(kwargs.keys() - signature.parameters.keys()):
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}"
                )
            if kwargs.get("out") is not None:
                kwargs["out"] = user_path(kwargs["out"])
            return function(*args, **{p.name: p.default for p in shared} | kwargs)

        vars(with_defaults)["__signature__"] = signature
        with_defaults.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n{descriptions}"
        return with_defaults

    return decorate


def setup_for(models: Sequence[Model], settings: BoxSettings) -> Setup:
    """What to measure in each box."""
    return make_setup(
        models,
        settings["k"],
        settings["estimator"] or "modes",
        settings["bubbles"],
        settings["rays"],
        settings["cutoff"],
    )


def pool_for(settings: BoxSettings) -> AbstractContextManager[Pool]:
    """Where to run the boxes."""
    return open_pool(
        settings["workers"],
        settings["scheduler"],
        scheduler_file=settings["scheduler_file"],
        tls_ca_file=settings["tls_ca_file"],
        tls_cert=settings["tls_cert"],
        tls_key=settings["tls_key"],
        cluster_timeout=settings["cluster_timeout"],
    )

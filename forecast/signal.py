"""The signal today, and whether a detector would see it."""

from dataclasses import asdict

from ..app.integrate import integrate
from ..app.sources import spectrum_of
from ..basics.errors import InputError
from ..basics.progress import shows_progress
from ..basics.spectrum import Spectrum
from ..basics.types import FilePath, Numbers, Progress
from ..files.choices import Columns
from ..model.model import Model, description_of
from ..settings.detector import YEARS
from .detector import LISA, Detector, sensitivity
from .parameters import note_on_default_kappa, transition_of, uncertainty_through_kappa
from .result import Signal as Signal  # release 1.1 pickled both from here
from .result import plot_signals as plot_signals
from .snr import over_the_band, within_its_range


@shows_progress
def today(
    source: Model | Spectrum,
    *,
    alpha: float | None = None,
    beta_over_h: float | None = None,
    temperature: float | None = None,
    kappa: float | str | None = None,
    g_star: float | str | None = None,
    g_star_s: float | str | None = None,
    k: Numbers | None = None,
    rtol: float | None = None,
    v_wall: float | None = None,
    years: float = 3.0,
    noise: FilePath | Detector | None = None,
    response: float | str | None = None,
    baselines: int | None = None,
    pli: FilePath | Detector | None = None,
    columns: Columns | None = None,
    noise_columns: Columns | None = None,
    pli_columns: Columns | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Signal:
    """Redshift a spectrum to the present, and find its signal-to-noise ratio.

    Parameters
    ----------
    source
        A model, whose signal-to-noise ratio covers the detector's whole band whatever `k` is, or a
        finished spectrum, whose ratio covers its own range of k. An expanding model fixes `alpha`
        and `beta_over_h`, and a thermal one also `temperature` and `g_star`.
    alpha
        The released energy over that of the radiation.
    beta_over_h
        β over the Hubble rate at the transition.
    temperature
        Just after the transition, in GeV.
    kappa
        The fraction of the released energy that is in the walls. The default is 1, as for runaway
        walls. "fluid" takes that of the flow around a wall, at `alpha` and `v_wall` or else v.
    g_star, g_star_s
        The relativistic degrees of freedom at `temperature`, in the energy and in the entropy, or
        "sm" for the Standard Model's. The defaults are 100, and what `g_star` is.
    k, rtol
        For a model: the wavenumbers to list, "0.01:10:19" by default, and their accuracy, 1e-3.
    v_wall
        The speed of slow walls that drive sound shells, for an order-of-magnitude estimate. The
        source must have v = "cs", and its k and 1/τ are then in units of β_eff = (c_s/v_wall) β.
    years
        Of data.
    noise
        The path of a table with a noise curve, in place of LISA's; or what `sensitivity` returns.
    response, baselines
        Of the instruments behind that table, as in `sensitivity`.
    pli
        Likewise a power-law-integrated curve, which is only drawn.
    columns, noise_columns, pli_columns
        Name the columns of a table with no header, or pick among many. `columns` is for the first
        of `noise` and `pli` that has none of its own.
    workers
        Threads; by default one for each CPU that the job was given. They never change the result.
    progress
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    Signal
        The frequency and h²Ω at each k, and the signal-to-noise ratio, with their errors.

    Examples
    --------
    >>> import thinwall
    >>> model = thinwall.Model(tau=0)
    >>> signal = thinwall.today(model, alpha=0.1, beta_over_h=100, temperature=100, k=1)
    >>> f"{signal.frequency[0]:.3g} Hz"
    '0.000263 Hz'
    """
    if not isinstance(source, Model | Spectrum):
        raise InputError(f"source must be a Model or a Spectrum, not {type(source).__name__}")
    model = description_of(source)
    transition = transition_of(
        model,
        alpha=alpha,
        kappa=kappa,
        beta_over_h=beta_over_h,
        temperature=temperature,
        g_star=g_star,
        g_star_s=g_star_s,
        v_wall=v_wall,
    )
    years = YEARS.read(years)
    if columns is not None:
        if noise is not None and noise_columns is None:
            noise_columns = columns
        elif pli is not None and pli_columns is None:
            pli_columns = columns
        else:
            raise InputError(
                "columns applies to a table, and there is none left that it could mean"
            )
    detector = chosen_detector(noise, noise_columns, response, baselines)
    drawn = _integrated(pli, pli_columns)

    if isinstance(source, Model):
        points = "0.01:10:19" if k is None else k
        listed = integrate(source, k=points, rtol=rtol, workers=workers, progress=progress)
        forecast = over_the_band(source, transition, detector, years, workers, progress)
    else:
        listed = spectrum_of(source, k, rtol, "", progress)
        forecast = within_its_range(source, transition, detector, years)

    caveats = transition.caveats(model, listed.k.min()) + detector.caveats(years)
    if kappa is None:
        caveats.append(note_on_default_kappa(transition, model))
    notes = (*model.notes, *listed.notes, *caveats, *forecast.notes)
    parameters = asdict(transition) | {"years": years}
    parameters["g_star_s"] = transition.g_star_s or transition.g_star
    omega_h2 = listed.delta * transition.amplitude
    through_kappa = uncertainty_through_kappa(transition, model)
    snr_error = forecast.error
    if forecast.snr is not None and snr_error is not None:
        snr_error += through_kappa * forecast.snr
    return Signal(
        k=listed.k,
        frequency=listed.k * transition.hertz,
        omega_h2=omega_h2,
        error=listed.error * transition.amplitude + through_kappa * abs(omega_h2),
        snr=forecast.snr,
        snr_error=snr_error,
        snr_convention=detector.convention,
        converged=listed.converged and forecast.known.converged,
        notes=tuple(dict.fromkeys(notes)),
        model=listed.model,
        parameters=parameters,
        _setting=(forecast, transition, detector),
        _drawn=drawn,
    )


def chosen_detector(
    noise: FilePath | Detector | None,
    columns: Columns | None,
    response: float | str | None,
    baselines: int | None,
) -> Detector:
    """The detector that the settings of a noise curve describe. Without them it is LISA."""
    if not (noise is None or isinstance(noise, Detector)):
        return sensitivity(noise, columns, response=response, baselines=baselines)
    options = {"columns": columns, "response": response, "baselines": baselines}
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"{given[0]} describes a table of noise: give its path as noise")
    if noise is not None and noise.is_integrated:
        raise InputError("a power-law-integrated curve is not noise: give it as pli")
    return noise or LISA


def _integrated(pli: FilePath | Detector | None, columns: Columns | None) -> tuple[Detector, ...]:
    if pli is not None and not isinstance(pli, Detector):
        return (sensitivity(pli, columns, integrated=True),)
    if columns is not None:
        raise InputError("pli_columns describes a table: give its path as pli")
    return () if pli is None else (pli,)

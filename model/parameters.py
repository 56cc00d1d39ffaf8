"""The parameters of a model, each declared once."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from numpy.typing import ArrayLike

from ..basics.numbers import SOUND_SPEED
from ..basics.types import FilePath
from ..files.choices import Columns
from ..settings.checks import AsGiven, InputFile, Number, Switch
from ..settings.inputs import COLUMNS
from ..settings.parameter import Parameter, parameters_of
from ..settings.setting import Group, Setting
from ..settings.transition import ALPHA, BETA_OVER_H, G_STAR
from .arguments import RATE_NAMES, OwnDamping, OwnRate

# A path, arrays with or without names, or a function of the temperature.
AgainstTemperature = FilePath | Mapping[str, ArrayLike] | ArrayLike | Callable[[Any], Any]


@dataclass(eq=False, repr=False)
class Parameters:
    """The arguments of `Model`, which become its read-only attributes."""

    v: Parameter[float | str, float] = Parameter(
        Setting(
            "v",
            "The speed of the walls, in units of c. cs is the speed of sound, 1/√3.",
            Number(1e-6, 1, named={"cs": SOUND_SPEED}),
            group=Group.WALLS,
            default=1.0,
            takes_a_list=True,
        )
    )
    _: KW_ONLY
    tau: Parameter[float | str | None, float | None] = Parameter(
        Setting(
            "tau",
            "The time in which a wall loses its energy once it has collided, in 1/β. 0 is the "
            "envelope approximation. With no other damping given it is inf, for free walls.",
            Number(0),
            group=Group.WALLS,
            takes_a_list=True,
            replaces=("xi", "damping"),
        )
    )
    xi: Parameter[float | None, float | None] = Parameter(
        Setting(
            "xi",
            "The exponent ξ in the damping D = (radius at collision/radius)^ξ, in place of tau.",
            Number(0, 100),
            group=Group.WALLS,
            takes_a_list=True,
            replaces=("tau", "damping"),
        )
    )
    damping: Parameter[OwnDamping | None, OwnDamping | None] = Parameter(
        Setting(
            "damping",
            "A table of the damping D against the time since the collision, in place of tau.",
            InputFile(),
            group=Group.WALLS,
            replaces=("tau", "xi"),
        ),
        in_python="It may also be a function D(age, age at collision), or a `Damping`.",
    )
    nucleation: Parameter[OwnRate, OwnRate] = Parameter(
        Setting(
            "nucleation",
            "The nucleation rate Γ(t): exponential, gaussian, simultaneous, or a table.",
            InputFile(words=RATE_NAMES),
            group=Group.RATE,
            placeholder="RATE",
            default="exponential",
            replaces=("thermal", "vacuum_energy", "transition"),
        ),
        in_python="It may also be a function Γ(t), or a `Nucleation`.",
    )
    gamma: Parameter[float | None, float | None] = Parameter(
        Setting(
            "gamma",
            "γ/β in the gaussian rate Γ ∝ exp(βt − γ²t²/2).",
            Number(0, 10),
            group=Group.RATE,
        )
    )
    v_after: Parameter[float | str | None, float] = Parameter(
        Setting(
            "v_after",
            "The speed of a wall once it has collided. Unless given, it stays v.",
            Number(0, 1, named={"cs": SOUND_SPEED}),
            group=Group.WALLS,
            placeholder="V",
            takes_a_list=True,
        )
    )
    expansion: Parameter[bool, bool] = Parameter(
        Setting(
            "expansion",
            "Let space expand, at the rate that beta_over_h sets. "
            "Times are then conformal, and k is comoving.",
            Switch(),
            group=Group.UNIVERSE,
            default=False,
        )
    )
    beta_over_h: Parameter[float | None, float | None] = Parameter(BETA_OVER_H)
    alpha: Parameter[float | str | None, float | None] = Parameter(ALPHA)
    thermal: Parameter[AgainstTemperature | None, AgainstTemperature | None] = Parameter(
        Setting(
            "thermal",
            "A tunnelling code's table of the action or the rate against temperature, in place "
            "of nucleation. Space then expands, and the table fixes β/H and α.",
            InputFile(),
            group=Group.RATE,
            replaces=("nucleation", "gamma", "alpha", "beta_over_h", "temperature"),
        ),
        in_python='It may also be arrays such as {"T": ..., "S3/T": ...}, or a function S₃(T).',
    )
    vacuum_energy: Parameter[
        float | AgainstTemperature | None, float | AgainstTemperature | None
    ] = Parameter(
        Setting(
            "vacuum_energy",
            "With thermal, the vacuum energy ε in GeV⁴; or a table of T and DeltaV, or "
            "PhaseTracer's file of phases, from which ε is found. The default is the thermal "
            "table's own. DeltaV takes that table's ΔV itself for ε.",
            InputFile(words=("deltav",), or_number=True),
            group=Group.RATE,
            placeholder="GEV4|FILE",
        ),
        in_python='It may also be arrays such as {"T": ..., "DeltaV": ...}, or a function ΔV(T).',
    )
    g_star: Parameter[float | str | None, float | str | None] = Parameter(G_STAR)
    columns: Parameter[Columns | None, Columns | None] = Parameter(COLUMNS)
    transition: Parameter[int | str | None, int | str | None] = Parameter(
        Setting(
            "transition",
            "Which transition to take, if a JSON file or a file of phases holds several.",
            AsGiven(),
            group=Group.RATE,
            placeholder="N",
        )
    )


SETTINGS = {name: parameter.setting for name, parameter in parameters_of(Parameters).items()}


def with_parameters(docstring: str | None) -> str:
    """A docstring, with the descriptions above in place of its "{parameters}"."""
    indent = "    "
    entries = [
        f"{name}\n{textwrap.indent(textwrap.fill(parameter.description, 88), indent)}"
        for name, parameter in parameters_of(Parameters).items()
    ]
    return inspect.cleandoc(docstring or "").replace("{parameters}", "\n".join(entries))

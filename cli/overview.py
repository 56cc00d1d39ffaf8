"""The first help, which lists the commands."""

import textwrap

from .tasks import TASKS

_ABOUT = (
    "thinwall computes the gravitational waves from colliding bubbles in a first-order phase "
    "transition, by box simulation and by analytic integrals, and checks one against the other."
)
_STATUSES = (
    "Exit status: 0 done or passed, 1 the two sides disagree, 2 bad input, "
    "3 inconclusive or not converged, 75 workers lost."
)


def overview() -> str:
    """The commands, grouped by task, and a first one to try."""
    paragraphs = ["usage: thinwall COMMAND [FILE] [options]", textwrap.fill(_ABOUT, 78)]
    for task, commands in TASKS.items():
        lines = [f"  {name:<12}{summary}" for name, summary in commands.items()]
        paragraphs.append("\n".join([f"{task}:", *lines]))
    paragraphs += [
        textwrap.fill(_STATUSES, 78),
        "thinwall COMMAND --help describes a command, and --version gives the release.",
        "A first one to try:\n  thinwall analytic --tau 0 --k 0.1,1,10",
    ]
    return "\n\n".join(paragraphs)

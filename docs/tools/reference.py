"""Write the reference of the commands and the settings, from their declarations."""

import re
import textwrap
from pathlib import Path

from thinwall.cli.commands import COMMANDS, SETTINGS
from thinwall.cli.parser import describe
from thinwall.cli.tasks import TASKS
from thinwall.settings.setting import Group

DOCS = Path(__file__).parents[1]
_GENERATED = re.compile(r"(<!-- Written by `make reference`\. -->\n).*?(<!-- End\. -->)", re.DOTALL)


def _escaped(text: str) -> str:
    return text.replace("*", r"\*").replace("|", r"\|")


def _paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 120, subsequent_indent=indent, break_on_hyphens=False)


def _command(name: str, summary: str) -> list[str]:
    command = COMMANDS[name]
    links = []
    for group in Group:
        if names := [f"`{n}`" for n, setting in command.settings.items() if setting.group is group]:
            anchor = group.value.replace(" ", "-")
            heading = f"[{group.value.capitalize()}](settings.md#{anchor})"
            links.append(_paragraph(f"- {heading}: {', '.join(names)}", "  "))
    own = [
        _paragraph(f"- `{key}`: {_escaped(describe(setting, command))}", "  ")
        for key, setting in command.settings.items()
        if key in command.meanings or key in command.defaults
    ]
    return [
        f"### `{name}`",
        f"{summary[0].upper()}{summary[1:]}.",
        f"<!-- slow -->\n```sh\nthinwall {command.example}\n```",
        "It takes these settings:",
        "\n".join(links),
        *(["Some have their own meaning or default here:", "\n".join(own)] if own else []),
    ]


def commands() -> str:
    """A section for each task, and in it one for each command."""
    parts = []
    for task, summaries in TASKS.items():
        parts.append(f"## {task}")
        for name, summary in summaries.items():
            parts += _command(name, summary)
    return "\n\n".join(parts)


def settings() -> str:
    """A table for each group of settings."""
    parts = []
    for group in Group:
        rows = ["| Setting | Meaning | Values |", "|---|---|---|"]
        for name, setting in SETTINGS.items():
            if setting.group is group:
                values = setting.check.limits + ("; or a list" if setting.takes_a_list else "")
                rows.append(f"| `{name}` | {_escaped(describe(setting))} | {values} |")
        parts += [f"## {group.value.capitalize()}", "\n".join(rows)]
    return "\n\n".join(parts)


def pages() -> dict[Path, str]:
    """Each page as it should be."""
    texts = {DOCS / "commands.md": commands(), DOCS / "settings.md": settings()}
    return {
        page: _GENERATED.sub(lambda m, t=text: f"{m[1]}\n{t}\n\n{m[2]}", page.read_text("utf-8"))
        for page, text in texts.items()
    }


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, "utf-8")

"""Results as small tables in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

_MOST_ROWS = 24


def html_table(caption: str, columns: Mapping[str, Any], notes: Sequence[str] = ()) -> str:
    """Equally long `columns` under a caption. One that is None is left out."""
    shown = {name: values for name, values in columns.items() if values is not None}
    rows = [[_cell(value) for value in row] for row in zip(*shown.values(), strict=True)]
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [["⋮"] * len(shown)]
    head = "".join(f"<th>{escape(name)}</th>" for name in shown)
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    # The classes keep Jupyter from reading a user's dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(caption)}</b></p>'
        + (f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" if rows else "")
        + "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
        + "</div>"
    )


def captioned(label: str, converged: bool) -> str:
    """A caption that says if the numbers cannot be relied on."""
    return label if converged else f"{label} (not converged)"


def _cell(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float | complex) else escape(str(value))

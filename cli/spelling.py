"""Help with a misspelt name."""

import difflib
from collections.abc import Collection


def suggestion(word: str, options: Collection[str]) -> str:
    """A question that names the nearest of `options`, if one is near."""
    nearest = difflib.get_close_matches(word, options, n=1, cutoff=0.5)
    return f" Did you mean {nearest[0]}?" if nearest else ""

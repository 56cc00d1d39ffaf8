"""Finding fonts for text in any script, or saying why it cannot be drawn."""

import functools
import logging
import unicodedata
from contextlib import suppress

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_log = logging.getLogger("thinwall")

_SHAPES_TEXT = matplotlib.__version_info__ >= (3, 11)


@functools.cache
def _characters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        if font.scalable and "last resort" not in font.family_name.lower():
            return frozenset(font.get_charmap())
    return frozenset()


@functools.cache
def _installed() -> list[str]:
    """matplotlib's own font first. Its list of the others may be older than they are."""
    return [font_manager.findfont("DejaVu Sans"), *sorted(font_manager.findSystemFonts())]


@functools.lru_cache(256)
def _fallbacks(words: str, own_font: str) -> tuple[str, ...]:
    """The families that supply what the text's own font lacks."""
    missing, families = {ord(c) for c in words if c.isprintable()} - _characters(own_font), []
    for path in _installed() if missing else ():
        if missing & _characters(path):
            with suppress(OSError, RuntimeError):
                font_manager.fontManager.addfont(path)
                families.append(FT2Font(path).family_name)
                missing -= _characters(path)
        if not missing:
            break
    if missing:
        _log.warning(
            "No installed font has %s, so a figure shows boxes there. Install one that does, such "
            "as a Noto font.",
            "".join(map(chr, sorted(missing)[:10])),
        )
    if not _SHAPES_TEXT and any(unicodedata.bidirectional(c) in ("R", "AL") for c in words):
        _log.warning("matplotlib before 3.11 cannot set %r from right to left in a figure.", words)
    return tuple(families)


def find_glyphs(text: Text) -> None:
    """Add fonts to a text until it can be drawn."""
    if not (words := text.get_text()).isascii():
        own = text.get_fontfamily()
        extra = _fallbacks(words, font_manager.findfont(text.get_fontproperties()))
        text.set_fontfamily([*own, *(family for family in extra if family not in own)])

"""Fonts for the letters that a figure's own font lacks, such as Chinese and Japanese ones."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.text import Text

from idiograph.base.warning import warn

# These come first, if they are installed. Any other font that has the letters will do.
_CHINESE = ("Noto Sans CJK SC", "Source Han Sans SC", "PingFang SC", "Microsoft YaHei")
_JAPANESE = ("Noto Sans CJK JP", "Source Han Sans JP", "Hiragino Sans", "Yu Gothic")
# From version 3.11, matplotlib brings this font, which has a box for every letter.
_BOXES = "Last Resort High-Efficiency"


def fit_fonts(artist: Artist) -> None:
    """Add fonts to the texts in a figure or axes that need them, and warn once if there is none."""
    lacking = {text: letters for text in _texts_in(artist) if (letters := _lacked_by(text))}
    if not lacking:
        return
    families, lost = _families_for(set().union(*lacking.values()))
    if lost:
        warn(
            f"No installed font has the letter {min(lost)!r}, so such letters are drawn as boxes. "
            "For Chinese, Japanese and Korean, install a font such as Noto Sans CJK."
        )
        # matplotlib would warn again of each box at each drawing, unless it is asked for boxes.
        if _BOXES in fontManager.get_font_names():
            families.append(_BOXES)
        else:
            warnings.filterwarnings("ignore", f"Glyph ({'|'.join(str(ord(c)) for c in lost)}) ")
    bold = {font.name for font in fontManager.ttflist if font.weight in (700, "bold")}
    for text in lacking:
        text.set_fontfamily([*text.get_fontfamily(), *families])
        if not bold.issuperset(families):  # matplotlib would log its failure to find one.
            text.set_fontweight("normal")


def _texts_in(artist: Artist) -> Iterator[Text]:
    """Yield the texts. Unlike `findobj`, this neither scales axes nor makes their ticks."""
    if isinstance(artist, Text):
        yield artist
    if isinstance(artist, Axis):
        children = [artist.label, *vars(artist).get("majorTicks", ())]
    else:
        children = artist.get_children()
    for child in children:
        yield from _texts_in(child)


def _lacked_by(text: Text) -> set[str]:
    """Return the letters that none of a text's fonts has."""
    letters = {letter for letter in text.get_text() if not letter.isascii()}
    if not letters or _BOXES in text.get_fontfamily():
        return set()
    families = text.get_fontfamily()
    return letters.difference(
        *(_letters_of(each, weight=text.get_fontweight()) for each in families)
    )


def _families_for(letters: set[str]) -> tuple[list[str], set[str]]:
    """Return installed families that have the letters, and the letters that none has."""
    _add_new_fonts()
    known = {font.name: font for font in fontManager.ttflist if "Resort" not in font.name}
    has_kana = any("\u3040" <= letter <= "\u30ff" for letter in letters)
    preferred = _JAPANESE + _CHINESE if has_kana else _CHINESE + _JAPANESE
    families = []
    for name in (*preferred, *sorted(known, key=lambda name: ("Sans" not in name, name))):
        if letters and (font := known.get(name)):
            has = _letters_of(name, weight=font.weight, style=font.style, stretch=font.stretch)
            families += [name] if letters & has else []
            letters = letters - has
    return families, letters


def _letters_of(family: str, **looks: Any) -> frozenset[str]:
    try:
        font = FontProperties(family=[family], **looks)
        return _letters_in(font_manager.findfont(font, fallback_to_default=False))
    except (ValueError, OSError, RuntimeError):  # It is gone, or FreeType cannot scale it.
        return frozenset()


@lru_cache(4)
def _letters_in(file: str) -> frozenset[str]:
    return frozenset(map(chr, font_manager.get_font(file).get_charmap()))


@cache
def _add_new_fonts() -> None:
    """Tell matplotlib of the fonts that were installed after it had made its list."""
    known = {font.fname for font in fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)

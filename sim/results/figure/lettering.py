"""Text that fits its place. Lengths are in points."""

from functools import lru_cache

from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from sim.results.figure.caption import TIE
from sim.results.figure.sheet import FONT, SIZE


def _font() -> FontProperties:
    return FontProperties(family=[FONT], size=SIZE)


def printable(text: str) -> str:
    """On one line, with � for each character that the font lacks."""
    font = get_font(findfont(_font()))
    spaced = (c if c.isprintable() or c == TIE else " " for c in text)
    return "".join(c if font.get_char_index(ord(c)) else "�" for c in spaced)


@lru_cache(maxsize=4096)
def length(text: str) -> float:
    return text_to_path.get_text_width_height_descent(text, _font(), ismath=False)[0]


def _letters_in(text: str, room: float) -> int:
    return next((n for n in range(1, len(text)) if length(text[: n + 1]) > room), len(text))


def fitting(room: float, *choices: str) -> str:
    """The first that fits, or else the last, cut short."""
    texts = [printable(choice) for choice in choices]
    found = next((text for text in texts if length(text) <= room), None)
    return texts[-1][: _letters_in(texts[-1], room - SIZE)] + "…" if found is None else found


def wrapped(text: str, room: float) -> list[str]:
    lines, used, space = list[str](), room, length("n n") - length("nn")
    for word in printable(text).split(" "):
        while word:
            cut = len(word) if length(word) <= room else _letters_in(word, room)
            piece, word = word[:cut].replace(TIE, " "), word[cut:]
            used += space + length(piece)
            if used > room:
                lines.append(piece)
                used = length(piece)
            else:
                lines[-1] += f" {piece}"
    return lines

"""Units as fisheries write them: `1,000 lb`, `million hours`, `kW-days`, `19.05 Baht/kg`.

Weights convert, and minutes to hours. Any other word, a currency too, matches only itself: a
fishing day is not 24 fishing hours, and `ton` has three meanings.
"""

import math
import re
from dataclasses import dataclass, field

_POUND = 0.45359237
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_CONVERSIONS = {
    name: (scale, base)
    for names, scale, base in (
        ("g gram gramme", 1e-3, "kg"),
        ("kg kilo kilogram kilogramme", 1.0, "kg"),
        ("t mt tonne", 1e3, "kg"),
        ("kt kilotonne", 1e6, "kg"),
        ("lb pound", _POUND, "kg"),
        ("min minute", 1 / 60, "hour"),
        ("h hr hour", 1.0, "hour"),
        ("d day", 1.0, "day"),
        ("yr year annum", 1.0, "year"),
        ("€ eur euro", 1.0, "eur"),
    )
    for name in names.split()
}
_NUMBER = r"\d{1,3}(?:[, ]\d{3})+(?:\.\d+)?(?!\d)|\d*\.?\d+(?:[eE][-+]?\d{1,2})?"
_TOKEN = re.compile(rf"({_NUMBER})|([kn]?m[23]|[^\s\d,.()*×·-]+)|[\s()*×·]+|(?<=\w)[-.](?!\d)")
_DIVIDED = re.compile(r"/|\bper\b", re.IGNORECASE)


@dataclass(frozen=True)
class Unit:
    """A multiple of a product of base units."""

    scale: float = 1.0
    bases: tuple[str, ...] = ()
    words: str = field(default="", compare=False)
    """As they were written, without the multiple."""
    multiple: float = field(default=1.0, compare=False)

    def times(self, factor: float) -> "Unit":
        return Unit(self.scale * factor, self.bases, self.words, self.multiple * factor)

    def over(self, other: "Unit") -> float | None:
        """How many of `other` make one of this; None if they measure different things."""
        return self.scale / other.scale if self.bases == other.bases else None

    def __str__(self) -> str:
        if math.isclose(self.multiple, 1):
            return self.words
        plural = "s" if re.search(r"\b[a-z]{2,}[a-rt-z]$", self.words) else ""
        if self.multiple < 1e6 * (1 - 1e-9):
            return f"{self.multiple:,.6g} {self.words}{plural}"
        return f"{self.multiple / 1e6:,.6g} million {self.words}{plural}".removeprefix("1 ")


YEAR = Unit(1.0, ("year",))


def _product(text: str) -> Unit:
    multiple, scale, bases, words, after_number = 1.0, 1.0, [], [], False
    if _TOKEN.sub("", text):
        raise ValueError(f"`{text.strip()}` cannot be read. Write numbers as 1,234.5, with no sign")
    for digits, word in filter(any, _TOKEN.findall(text)):
        name = re.sub(r"(?<=..)s$", "", word.casefold())
        if digits and after_number:
            raise ValueError(f"`{text.strip()}` has two numbers in a row. Write them as one")
        after_number = bool(digits)
        if digits or name in _MULTIPLES:
            multiple *= _MULTIPLES.get(name) or float(re.sub("[, ]", "", digits))
        else:
            size, base = _CONVERSIONS.get(name, (1.0, name))
            scale *= size
            bases.append(base)
            words.append(word)
    return Unit(multiple * scale, tuple(sorted(bases)), " ".join(words), multiple)


def ratio_of(text: str) -> tuple[Unit, Unit]:
    """The units above and below the line. Raises ValueError where the text is no unit."""
    text = re.sub(r"(?i)\bmetric ton(ne)?s?\b", "t", text)
    text = re.sub(r"(?<![\d,.])(?<!\d )['’]?000s?\b", "1000", text)
    text = re.sub(r"\b10\^(\d)\b", r"1e\1", text)
    text = re.sub(r"\s([^\W\d]+)(?:\^?-1\b|⁻¹)", r"/\1", text)
    top, *below = _DIVIDED.split(text)
    bottom = _product(" ".join(below))
    if bottom.scale == 0:
        raise ValueError(f"`{text}` divides by zero. Correct it")
    return _product(top), bottom


def unit_of(text: str | None) -> Unit | None:
    """The unit of a catch, an effort or a sum of money; None if the text names none."""
    try:
        top, bottom = ratio_of(text or "")
    except ValueError:
        return None
    return top if top.bases and top.scale and bottom in (Unit(), YEAR) else None

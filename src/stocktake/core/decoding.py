"""Text from bytes, however the user's editor saved it."""

import codecs
import re

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 4096
WESTERN = "windows-1252"


def unicode_encoding(content: bytes) -> str | None:
    """The form of Unicode that the bytes are in; None for a code page, which no file declares."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            return None
    return "utf-8"


def is_western(text: str) -> bool:
    """Whether text decoded as Windows-1252 looks like a language that uses that code page.

    Other scripts come out as runs of accented letters, and Central European letters as symbols
    in the middle of words.
    """
    run = r"[À-ÖØ-öø-ÿ]{4}|[^\x00-\x7f\xa0]{5}|Ã[\x80-¿]"
    symbol_in_word = r"[A-Za-z][£¥¹³¯¿¼¾¡¦¬±¶\x81\x8d\x8f\x90\x9d�][a-z]"
    return not re.search(f"{run}|{symbol_in_word}", text)

"""Words as people type them: which spellings are the same, and what a wrong one was meant as."""

import bisect
import difflib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


def tidy(text: str) -> str:
    """A name without stray or invisible spaces, and with its accents in one form."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))
    return " ".join(text.split())


@lru_cache(maxsize=4096)
def fold(word: str) -> str:
    """A key, keyword or header, whatever its letter case and its way of joining words."""
    word = unicodedata.normalize("NFKC", word)
    return "_".join(tidy(word).casefold().replace("-", " ").replace("_", " ").split())


def quote(value: object) -> str:
    """A value, short enough and printable enough to stand in a message."""
    if isinstance(value, dict | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > 10**30:
        return "a huge number"
    if not (text := str(value)[:61]).isprintable():
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    text = text if len(text) <= 60 else text[:57] + "..."
    return f"'{text}'" if isinstance(value, str) else text


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest spelling, or else the choices."""
    choices = list(known)
    word = word[:80].casefold()
    if len(choices) > 200:  # difflib is slow, so it sees only those that start most alike
        choices.sort(key=str.casefold)
        middle = bisect.bisect(choices, word, key=str.casefold)
        choices = choices[max(middle - 100, 0) : middle + 100]
    folded = {choice[:80].casefold(): choice for choice in choices}
    if near := difflib.get_close_matches(word, folded, n=1):
        return f"; did you mean {quote(folded[near[0]])}?"
    if not choices or len(choices) > 25:
        return ""
    return "; choose from " + ", ".join(quote(choice)[1:-1] for choice in choices)

"""Names of months and weekdays in many languages."""

import re
import unicodedata
from collections import defaultdict
from functools import cache

_ENGLISH_MONTHS = "january february march april may june july august september october november december"
_ENGLISH = {name[:n]: i for i, name in enumerate(_ENGLISH_MONTHS.split(), 1) for n in (3, 4, 9)}
# Where an abbreviation means two months, the earlier language has it.
_LANGUAGES = "en de de_AT fr es it pt nl sv da nb pl ru uk tr cs sk hu ro fi el bg ca id ms hr sl sr lt lv et kk ka hy"
# Their names have dots, spaces or vowel signs inside, so they are not found word by word.
_SCRIPTS = "th ar ar_SY ar_DZ ar_MA fa ur he hi mr bn gu ta te"
THAI = "thai"  # Follows a Thai month, since a short year beside one is Buddhist.


def folded(text: str) -> str:
    """Lower case and without accents, so that FÉVR, févr and fevr are one word."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not "\u0300" <= c <= "\u036f"))


def month_of(word: str) -> int | None:
    word = folded(word)
    return _ENGLISH.get(word) or _calendar()[0].get(word)


def in_english(text: str) -> str:
    """A folded text, with English for a month's name in one of the scripts of Asia."""
    if not re.search("[\u0590-\u0e7f]", text):
        return text
    months, pattern = _other_scripts()
    text = re.sub("[\u060c\u061c]|พ\\. ?ศ\\.|(?<= )ב", " ", text)
    return pattern.sub(lambda match: f" {months[match[0]]} ", text)


@cache
def _other_scripts() -> tuple[dict[str, str], re.Pattern[str]]:
    from babel.dates import get_month_names

    months: dict[str, str] = {}
    for language in _SCRIPTS.split():
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    english = _ENGLISH_MONTHS.split()[number - 1] + f" {THAI}" * (language == "th")
                    for spelling in (name, name.rstrip(".॰׳"), name.replace(".", "")):
                        months.setdefault(folded(spelling), english)
    return months, re.compile("|".join(map(re.escape, sorted(months, key=len, reverse=True))))


def is_weekday(word: str) -> bool:
    return folded(word) in _calendar()[1]


@cache
def _calendar() -> tuple[dict[str, int], set[str]]:
    from babel.dates import get_day_names, get_month_names

    months = {"mrz": 3, "mrt": 3}  # as Windows abbreviates March in German and Dutch
    starts: dict[str, set[int]] = defaultdict(set)
    weekdays = {"tues", "thur", "thurs"}
    for language in _LANGUAGES.split():
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for name in get_day_names(width, context, language).values():
                    weekdays.update(folded(name).strip(".").split("-"))
                for number, name in get_month_names(width, context, language).items():
                    word = folded(name).strip(".")
                    if word.isalpha():
                        months.setdefault(word, number)
                        for length in (3, 4, 5):
                            starts[word[:length]].add(number)
    return {start: min(numbers) for start, numbers in starts.items() if len(numbers) == 1} | months, weekdays

"""One date or one time of day, as people write them."""

import re
from datetime import date
from functools import cache, lru_cache

from fraudlab.domain.clock import DAY, HOUR
from fraudlab.importing.words import section, words

ORDERS = ("dmy", "mdy", "ymd")
FIRST_YEAR, LAST_YEAR = 1970, 2099

_HALF = r"(?:\s?[ap]\.?\s?m\b\.?)"
_ZONE = (
    r"(?:\s?(?:(?-i:[A-Z][a-zA-Z]+(?:/[A-Z][\w\-]+){1,2})|z\b|uhr\b|h\b|utc|gmt|(?-i:[A-Z]{1,3}[SD]?T\b|MSK|MES?Z|WIB)))?"
    r"(?:\s?[+\-]\d\d?(?::?\d\d)?\b)?"
    r"(?:\s?(?:\[[^\]]*\]|\([^)]*\)|utc))?"
)
_HOURS = r"\d\d?(?::\d\d?:\d\d?|[:h]\d\d(?::\d\d)?|:\d\b)"
CLOCK = rf"(?i)(?:^|[\sT,_:\-])({_HOURS})(?:[.,:]\d+)?({_HALF})?{_ZONE}"
"""A time of day in a longer text. Its groups leave out fractions and the zone."""
ZONE_AFTER_CLOCK = rf"(?i)(?:^|[\sT,_:\-]){_HOURS}(?:[.,:]\d+)?{_HALF}?({_ZONE})"
LOOSE_CLOCK = rf"(?i)(?:\s|\dT)(\d\d?[.\-]\d\d(?:[.\-]\d\d)?|\d{{6}}|\d\d?{_HALF})({_HALF})?z?$"
COMPACT = (
    r"^((?:19|20)\d\d[01]\d[0-3]\d)([0-2]\d)([0-5]\d)([0-5]\d)?(?:\.\d+)?\s?(?:\[[^\]]*\]|Z|[+\-]\d{4})?$"
)
"""A date and a time with nothing between their parts, as in OFX: 20240314120000.000[-5:EST]."""

_NUMERIC = re.compile(r"(\d{1,4})\s*([./\- ])\s*(\d{1,2})\s*\2\s*(\d{1,4})\.?", re.ASCII)
_EPOCH = date(1970, 1, 1).toordinal()
_FILLERS = {"st", "nd", "rd", "th", "er", "de", "del", "of", "at", "um", "a", "om", "kl", "klo", "r", "t"}


def parse_date(text: str, order: str) -> int | None:
    """Days since 1970. `order` counts only where the text does not show which part is which."""
    if len(text) > 60:
        return None
    text = re.sub(r"[年月년월]", "-", text).strip(" ,T'日일")
    parts = _numeric_parts(text, order) or _named_parts(text, order)
    if not parts or len(parts[0]) not in (2, 4):
        return None
    year, month, day = full_year(parts[0]) or 0, int(parts[1]), int(parts[2])
    try:
        return date(year, month, day).toordinal() - _EPOCH if FIRST_YEAR <= year <= LAST_YEAR else None
    except ValueError:
        return None


def full_year(text: str) -> int | None:
    """Two digits stand for a year from 1970 to 2069. One is what a spreadsheet leaves of 05."""
    if not text.isdecimal() or len(text) > 4:
        return None
    year = int(text)
    return year if len(text) > 2 else year + (1900 if year >= FIRST_YEAR % 100 else 2000)


def parse_clock(text: str) -> int | None:
    """Seconds since midnight, from 14:05, 18:3:58, 2:05:30 PM, 14h05, 14.05 or 140530."""
    text = re.sub(r":(\d)(?!\d)", r":0\1", text)
    found = re.fullmatch(
        r"(\d\d?)(?:[:h.\-]?(\d\d)(?:[:.\-]?(\d\d))?)?\s?(?:([ap])\.?\s?m\.?)?", text.lower().strip()
    )
    if not found:
        return None
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if found[4] and hour <= 12:
        hour = hour % 12 + 12 * (found[4] == "p")
    seconds = hour * HOUR + minute * 60 + min(second, 59)
    return seconds if minute < 60 and second <= 60 and seconds <= DAY else None


def without_clock(text: str) -> str:
    return re.sub(CLOCK, " ", re.sub(COMPACT, r"\1", text), count=1).strip()


@lru_cache(maxsize=4096)
def is_date(text: str) -> bool:
    """Whether the text is a date in some order, with or without a time."""
    if not 6 <= len(text) <= 80 or not re.search(r"\d\d", text):
        return False
    day = without_clock(text)
    return any(parse_date(day, order) is not None for order in ORDERS)


def month_number(word: str) -> int | None:
    return _months().get(word)


@cache
def _months() -> dict[str, int]:
    meanings: dict[str, set[int]] = {}
    for number, names in section("months").items():
        for name in names:
            for length in range(3, len(name) + 1):
                meanings.setdefault(name[:length], set()).add(int(number))
    # Finnish "marraskuu" is November, but is never cut down to three letters.
    return {start: numbers.pop() for start, numbers in meanings.items() if len(numbers) == 1} | {"mar": 3}


def _numeric_parts(text: str, order: str) -> tuple[str, str, str] | None:
    if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", text, re.ASCII):
        return text[:4], text[4:6], text[6:]
    if re.fullmatch(r"[0-3]\d[0-3]\d(19|20)\d\d", text, re.ASCII):
        text = f"{text[:2]}/{text[2:4]}/{text[4:]}"
    # A weekday may stand before or after the date.
    found = _NUMERIC.fullmatch(re.sub(r"^[^\W\d]+[.,]*\s+|\s+\(?[^\W\d]+\)?$", "", text))
    if not found:
        return None
    first, _, second, third = found.groups()
    if len(first) == 4 or (order == "ymd" and len(third) < 4):
        return first, second, third
    return {"dmy": (third, second, first), "mdy": (third, first, second)}.get(order)


def _named_parts(text: str, order: str) -> tuple[str, str, str] | None:
    tokens = [
        token
        for token in re.findall(r"[0-9]+|[^\W\d]+", " ".join(words(text.lower())))
        if token not in _FILLERS
    ]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    # Spanish and French Tuesdays look like March, and come before the month.
    months = [month for token in tokens if (month := month_number(token))]
    if len(numbers) != 2 or not months or len(tokens) > 5:
        return None
    day, year = numbers
    if len(day) == 4 or (order == "ymd" and len(year) == 2 and tokens[0] == day):
        day, year = year, day
    return (year, str(months[-1]), day) if len(day) <= 2 else None

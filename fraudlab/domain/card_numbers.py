"""Recognising full card numbers and other secrets in text, and hiding them."""

import re
from collections.abc import Container

from fraudlab.domain.addresses import mask_addresses

SHORTEST = 11
"""Cards have 12 to 19 digits, and a spreadsheet may have dropped a leading zero."""
LONGEST = 19
HIDDEN = 6
"""The fewest digits that a masked number hides."""

GAP = r"[\s.,'’_/\-\u2010-\u2015\u200b]"
"""What people put between a number's groups of digits."""
DIGIT_RUN = rf"\d(?:{GAP}{{0,3}}\d){{{SHORTEST - 1},}}"
SECURITY_CODE = (
    r"(?i)((?:\b|_|card)(?:cvv2?|cvc2?|csc|cv2|pin|security[ _]?code)"
    r"""(?:[ _]?(?:code|number|no|is))?(?:[\s:=#.\-"'\\>]|%20|%22|%3[AD]){0,6})\d{3,12}\b"""
)
_STRIPE_DATA = r"(\d{4}(?:=|\^))(?:[^^]{0,26}\^)?\d{7,}"
"""What follows the card's number on a magnetic stripe, which includes a security code."""
_PASSWORD = r"(?i)(\b(?:password|passwort|passwd|senha|contraseña|mot de passe) ?[:=] ?)\S+"
_ENCODED_GAP = r"(?:%20|%2[dD]|\+|&nbsp;)"
_ENCODED_NUMBER = rf"\d{{4}}(?:{_ENCODED_GAP}\d{{3,6}}){{2,4}}"
"""A number whose spaces were encoded for a web address or a page."""
ANY_SECRET = "|".join(f"(?:{each})" for each in (_STRIPE_DATA, SECURITY_CODE, _PASSWORD, _ENCODED_NUMBER))
"""For polars, to find the texts that `scrub` will blank something in."""
SECRET_HINTS = [
    "cv",
    "csc",
    "pin",
    "security",
    "=",
    "^",
    "passw",
    "senha",
    "contrase",
    "mot de",
    "%2",
    "+",
    "&nb",
]
"""Each such text holds one of these, which are far quicker to look for."""

HASH = r"^(?:[0-9a-fA-F]{24,}|[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12})$"
"""A digest or a UUID, whose runs of digits are chance."""

_MAY_HOLD_SECRETS = re.compile("|".join([DIGIT_RUN, *map(re.escape, SECRET_HINTS)]), re.IGNORECASE)
_SPELLED_NUMBER = re.compile(rf"\d+(?:{GAP}{{1,3}}\d+)*")
_YEAR, _MONTH, _DAY = r"(?:19[7-9]|20[0-6])\d", r"(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
_DATE = rf"(?:{_YEAR}[._/\-]?{_MONTH}[._/\-]?{_DAY}|{_DAY}[./\-]{_DAY}[./\-]{_YEAR})"
_MOMENT = rf"{_DATE}(?:{GAP}?(?:[01]\d|2[0-3])(?:[._\-]?[0-5]\d){{1,2}})?"
_CALENDAR = re.compile(
    rf"{_MOMENT}(?:{GAP}{{0,3}}{_MOMENT}){{0,2}}(?:{GAP}\d{{1,3}})?|{_DATE}\d{{9}}|1[5-9]\d{{11}}"
    rf"|{_YEAR}(?:{GAP}?{_MONTH})?(?:{GAP}{{1,3}}{_YEAR}(?:{GAP}?{_MONTH})?){{1,5}}"
    rf"|{_DAY}{_DAY}{_YEAR}{GAP}{{1,3}}{_DAY}{_DAY}{_YEAR}"
)
_CARD_GROUPS = {(4, 4, 4, 4), (4, 6, 5), (4, 6, 4)}
_CARD_START = tuple("23456")
_DIGEST = re.compile(r"(\b(?=\d*[a-f])[0-9a-f]{32,}\b)")


def passes_luhn(digits: str) -> bool:
    backwards = [int(digit) for digit in reversed(digits)]
    return (sum(backwards[::2]) + sum(sum(divmod(2 * digit, 10)) for digit in backwards[1::2])) % 10 == 0


def is_calendar(run: str) -> bool:
    """Whether a run of digits is only dates, times and years, as in a file's name. No card starts with 19 or 20.

    Milliseconds since 1970 count too: no card of 13 digits starts with 1.
    """
    return bool(_CALENDAR.fullmatch(run))


def full_number(text: str) -> str | None:
    """The digits, if the text is one whole card number, with or without gaps."""
    # A spreadsheet may have formatted the number as an amount.
    text = re.sub(r"(?:^'|(?<=\d{3})(?:\.00?|,00?)$)", "", text.strip())
    if not _SPELLED_NUMBER.fullmatch(text):
        return None
    digits = _digits(text)
    return digits if len(digits) >= SHORTEST else None


def mask(digits: str) -> str:
    """The last four digits and up to the first six, with at least six hidden."""
    shown = min(max(len(digits) - 4 - HIDDEN, 0), 6)
    return digits[:shown] + "*" * (len(digits) - shown - 4) + digits[-4:]


def scrub(text: str, known: Container[str] = ()) -> str:
    """Free text with its card numbers and its e-mail and IP addresses masked, and its security codes blanked.

    A number counts if it is shaped like a card's, or is among the `known` ones, which are given without leading zeros.

    >>> scrub('4111%201111%201111%201111 {"cvv":"9141"} at merchants 1308 18267 36617 98272')
    '411111******1111 {"cvv":"***"} at merchants 1308 18267 36617 98272'
    """
    if not _MAY_HOLD_SECRETS.search(text):
        return mask_addresses(text)
    parts = _DIGEST.split(mask_addresses(re.sub(_STRIPE_DATA, r"\1***", text)))
    parts[::2] = (re.sub(DIGIT_RUN, lambda run: _scrub_run(run[0], known), part) for part in parts[::2])
    return scrub_words("".join(parts), known)


def scrub_words(text: str, known: Container[str] = ()) -> str:
    """As `scrub`, but plain runs of digits stay. It is for text in which they are known to be serial numbers."""

    def decoded(run: re.Match[str]) -> str:
        spaced = re.sub(_ENCODED_GAP, " ", run[0])
        return run[0] if (masked := _scrub_run(spaced, known)) == spaced else masked

    text = re.sub(_ENCODED_NUMBER, decoded, mask_addresses(text))
    return re.sub(_PASSWORD, r"\1***", re.sub(SECURITY_CODE, r"\1***", text))


def mask_long_numbers(text: str) -> str:
    """Masks every run of digits that could hold a card number, for text that is only quoted."""
    return re.sub(DIGIT_RUN, lambda run: run[0] if is_calendar(run[0]) else mask(_digits(run[0])), text)


def _digits(text: str) -> str:
    digits = re.sub(r"\D", "", text)
    return digits if digits.isascii() else "".join(str(int(digit)) for digit in digits)


def _scrub_run(run: str, known: Container[str]) -> str:
    """A date or a reference may stand right beside the number, so every span of whole groups is tried."""
    if is_calendar(run) and _digits(run) not in known:
        return run
    groups = list(re.finditer(r"\d+", run))
    spans: list[tuple[int, int]] = []
    for first in range(len(groups)):
        for last in range(first + 1, min(first + LONGEST, len(groups)) + 1):
            if _is_card([_digits(group[0]) for group in groups[first:last]], known):
                start, end = groups[first].start(), groups[last - 1].end()
                if spans and start < spans[-1][1]:
                    earlier = spans.pop()
                    start, end = earlier[0], max(earlier[1], end)
                spans.append((start, end))
    for start, end in reversed(spans):
        run = run[:start] + mask(_digits(run[start:end])) + run[end:]
    return run


def _is_card(groups: list[str], known: Container[str]) -> bool:
    digits, sizes = "".join(groups), tuple(map(len, groups))
    if len(digits) < SHORTEST:
        return False
    if digits.lstrip("0") in known or (sizes in _CARD_GROUPS and digits.startswith(_CARD_START)):
        return True
    if len(groups) == 1 and _holds_card(digits, known):
        return True
    if any(re.fullmatch(_DATE, group) for group in groups):
        return False
    # One list of numbers in ten passes the Luhn test, so other groups count only at a card's usual length and start.
    as_printed = sizes in _CARD_GROUPS or (set(sizes[:-1]) <= {4} and (len(sizes) == 1 or sizes[-1] <= 5))
    even = min(sizes[:-1], default=4) >= 4 or len(set(sizes)) == 1 or set(sizes[1:]) == {3}
    usual = digits.startswith({16: _CARD_START, 15: ("34", "37")}.get(len(digits), ()))
    fitting = 12 + (len(groups) > 1) <= len(digits) <= LONGEST
    return fitting and (as_printed or (even and usual)) and passes_luhn(digits)


def _holds_card(digits: str, known: Container[str]) -> bool:
    """Whether a number is run together with other digits, such as its expiry date."""
    ends = [digits[:16], digits[-16:]] if len(digits) > 16 else []
    if len(digits) > LONGEST or (len(digits) > 15 and digits.startswith(("34", "37"))):
        ends.append(digits[:15])
    if any(end.startswith(_CARD_START) and passes_luhn(end) for end in ends):
        return True
    return bool(known) and any(
        digits[start : start + size] in known
        for size in range(13, LONGEST + 1)
        for start in range(len(digits) - size + 1)
    )

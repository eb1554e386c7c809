"""Texts that identify a person, such as an e-mail address: knowing them, matching their spellings, masking them."""

import re

import polars as pl

from fraudlab.domain import card_numbers
from fraudlab.importing.role_words import is_listed

EMAIL = r"[\w.+%'\-]+@[\w\-]+(?:\.[\w\-]+)+"
_IPV4 = r"(?:\d{1,3}\.){3}\d{1,3}"
_IPV6 = r"(?:[0-9a-fA-F]{0,4}:){3,7}[0-9a-fA-F]{0,4}"
_IBAN = r"[A-Z]{2}\d\d(?: ?[A-Z0-9]{4}){1}(?: ?\d{4}){2,5}(?: ?[A-Z0-9]{1,4}){0,2}"
_PHONE = r"\+\d[\d ().\-]{7,18}\d|\(\d{2,4}\) ?\d{3,5}[ \-]?\d{4}|\d{3}-\d{3}-\d{4}"
_NATIONAL_ID = r"\d{3}-\d\d-\d{4}|\d{3}\.\d{3}\.\d{3}-\d\d"
IDENTITY = rf"^(?:{EMAIL}|{_IPV4}|{_IPV6}|{_IBAN}|{_PHONE}|{_NATIONAL_ID})$"
"""A cell that identifies a person under any column's name."""

_HIDDEN = "***"
_NOBODY = r"^(?:[0\W_]+|-1|9{6,}|127\.0\.0\.1|::1|(?i:no_?(?:ne|e?-?mail|reply)|null|unknown|n/?a)@.*)$"


def identity_of(text: str) -> str:
    """The same for every spelling of one address or number.

    >>> identity_of("Fern.Stone@Example.net"), identity_of("+44 20 7946-0000")
    ('fern.stone@example.net', '442079460000')
    """
    if number := None if re.fullmatch(_IPV4, text) else card_numbers.full_number(text):
        return number.lstrip("0")
    if "@" in text or re.fullmatch(f"{_IPV4}|{_IPV6}", text):
        return text.casefold()
    return re.sub(r"[\W_]", "", text.casefold()) or text


def masked(text: str) -> str:
    """Enough to tell one from another at a glance, and too little to reach the person.

    >>> [masked(text) for text in ("fern.stone@example.net", "203.0.113.7", "+44 20 7946 0123", "12 Pier Road")]
    ['f***@example.net', '203.0.***', '***0123', '12 ***ad']
    """
    if re.fullmatch(EMAIL, text):
        return f"{text[0].lower()}{_HIDDEN}@{card_numbers.scrub(text.rpartition('@')[2].lower())}"
    if re.fullmatch(_IPV4, text):
        return ".".join([*text.split(".")[:2], _HIDDEN])
    if re.fullmatch(_IPV6, text):
        return ":".join([*text.lower().split(":")[:2], _HIDDEN])
    digits = re.sub(r"\D", "", text)
    if len(digits) * 2 > len(text):
        return _HIDDEN + digits[len(digits) - min(4, len(digits) // 3) :]
    shown = len(text) // 4
    return text[: min(shown, 3)] + _HIDDEN + text[len(text) - min(shown, 2) :]


def names_nobody(texts: pl.Series) -> pl.Series:
    """True for what files write where they have no customer, device or address."""
    wordy = texts.filter(texts.str.contains(r"^\D{1,16}$")).unique()
    words = [text for text in wordy if is_listed(text, "roles.placeholders")]
    return texts.str.contains(_NOBODY) | texts.is_in(words)

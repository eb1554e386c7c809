"""Texts that identify a person, such as an e-mail address: knowing them, matching their spellings, masking them."""

import re

from fraudlab.domain import card_numbers
from fraudlab.domain.addresses import EMAIL, HIDDEN, IPV4, IPV6, masked_ip

_IBAN = r"[A-Z]{2}\d\d(?: ?[A-Z0-9]{4}){1}(?: ?\d{4}){2,5}(?: ?[A-Z0-9]{1,4}){0,2}"
_PHONE = r"\+\d[\d ().\-]{7,18}\d|\(\d{2,4}\) ?\d{3,5}[ \-]?\d{4}|\d{3}-\d{3}-\d{4}"
_NATIONAL_ID = r"\d{3}-\d\d-\d{4}|\d{3}\.\d{3}\.\d{3}-\d\d"
IDENTITY = rf"^(?:{EMAIL}|{IPV4}|{IPV6}|{_IBAN}|{_PHONE}|{_NATIONAL_ID})$"
"""A cell that identifies a person under any column's name."""


def identity_of(text: str) -> str:
    """The same for every spelling of one address or number.

    >>> identity_of("Fern.Stone@Example.net"), identity_of("+44 20 7946-0000")
    ('fern.stone@example.net', '442079460000')
    """
    if number := None if re.fullmatch(IPV4, text) else card_numbers.full_number(text):
        return number.lstrip("0")
    if "@" in text or re.fullmatch(f"{IPV4}|{IPV6}", text):
        return text.casefold()
    return re.sub(r"[\W_]", "", text.casefold()) or text


def masked(text: str) -> str:
    """Enough to tell one from another at a glance, and too little to reach the person.

    >>> [masked(text) for text in ("fern.stone@example.net", "203.0.113.7", "+44 20 7946 0123", "12 Pier Road")]
    ['f***@example.net', '203.0.***', '***0123', '12 ***ad']
    """
    if re.fullmatch(EMAIL, text):
        return f"{text[0].lower()}{HIDDEN}@{card_numbers.scrub(text.rpartition('@')[2].lower())}"
    if re.fullmatch(f"{IPV4}|{IPV6}", text):
        return masked_ip(text)
    digits = re.sub(r"\D", "", text)
    if len(digits) * 2 > len(text):
        return HIDDEN + digits[len(digits) - min(4, len(digits) // 3) :]
    shown = len(text) // 4
    return text[: min(shown, 3)] + HIDDEN + text[len(text) - min(shown, 2) :]

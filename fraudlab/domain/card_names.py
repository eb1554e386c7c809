"""What a file's text for a card stands for: how the card is shown, and when two texts are one card."""

import re
from typing import NamedTuple

from fraudlab.domain.card_numbers import (
    GAP,
    HASH,
    HIDDEN,
    SHORTEST,
    full_number,
    is_calendar,
    mask,
    mask_long_numbers,
    scrub,
)

_MASKED = re.compile(r"\d*\*+\d+")


class CardName(NamedTuple):
    shown: str
    identity: str
    """The same for every spelling of one card."""
    secret: bool
    """Whether `identity` holds too much of a number to be stored."""


def card_name(text: str) -> CardName:
    text = " ".join(text.split())
    if digits := full_number(text):
        return CardName(text if is_calendar(text) else mask(digits), digits.lstrip("0"), secret=True)
    starred = re.sub(r"[xX•●·#]", "*", re.sub(GAP, "", text))
    if _MASKED.fullmatch(starred) and starred.count("*") > 1:
        telling = starred.count("*") < HIDDEN and len(starred.replace("*", "")) >= SHORTEST
        return CardName(mask(starred) if telling else text, starred, secret=telling)
    shown = (
        text
        if re.match(HASH, text)
        else re.sub(rf"\d{{{SHORTEST + 1},}}", lambda run: mask_long_numbers(run[0]), scrub(text))
    )
    if shown != text:
        return CardName(shown, re.sub(GAP, "", text), secret=True)
    return CardName(text, text, secret=False)

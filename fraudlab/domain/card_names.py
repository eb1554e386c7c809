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

NO_CARD = "no card "
"""It begins the name of what stands in for the card of a payment that has neither card nor customer."""
_MASKED = re.compile(r"\d*\*+\d+")


class CardName(NamedTuple):
    shown: str
    identity: str
    """The same for every spelling of one card."""
    secret: bool
    """Whether `identity` holds too much of a number to be stored."""

    @property
    def hidden_bin(self) -> str | None:
        """The BIN of a number of 14 or 15 digits, whose name shows less. PCI DSS lets it be kept (FAQ 1091)."""
        short = self.secret and len(self.identity) in (14, 15) and re.fullmatch(r"\d{6}[\d*]+", self.identity)
        return self.identity[:6] if short and self.identity[0] in "3456" else None


def stands_alone(name: str) -> bool:
    return name.startswith(NO_CARD) and bool(re.fullmatch("[0-9a-f]{12}", name[len(NO_CARD) :]))


def card_name(text: str) -> CardName:
    if stands_alone(text):
        return CardName(text, text, secret=False)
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

"""Names for made-up cards and devices that read like the file's own, so that a trainee cannot tell them apart."""

import re
import string
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fraudlab.domain.fields import Role
from fraudlab.domain.parties import BIN, CARD, party_keys
from fraudlab.domain.transactions import Transactions

_BIN_DIGITS = 6
_CHANGED = 4
"""So many of a name's last digits are drawn anew."""
_TRIES = 50
_LAST_DIGITS = re.compile(rf"(?:\d\D*){{1,{_CHANGED}}}$")


def with_plausible_names(rows: Transactions, real: Transactions, random: np.random.Generator) -> Transactions:
    """Renames the cards and links that `rows` has beyond the `real` ones. A card keeps its BIN."""
    names = dict(rows.names)
    for key in (CARD, *(each.key for each in rows.kept if each.role is Role.LINK)):
        known = real.names[key]
        if 0 < len(known) < len(names[key]):
            kept = _BIN_DIGITS if key == CARD and BIN in party_keys(real) else 0
            taken, renamed = set(known), list(known)
            for code in range(len(known), len(names[key])):
                made_up = names[key][code]
                head = made_up[:kept] if made_up[:kept].isdigit() else ""
                renamed.append(_alias(head, known, taken, random) or made_up)
                taken.add(renamed[-1])
            names[key] = renamed
    return replace(rows, names=names)


def _alias(head: str, known: Sequence[str], taken: set[str], random: np.random.Generator) -> str:
    """One of the known names with other last digits, or "" if that gives no new one."""

    def redrawn(tail: re.Match[str]) -> str:
        return re.sub(r"\d", lambda _: string.digits[random.integers(10)], tail[0])

    for _ in range(_TRIES):
        like = known[int(random.integers(len(known)))]
        name = head + _LAST_DIGITS.sub(redrawn, like[len(head) :])
        if name not in taken and name.startswith("0") == like.startswith("0"):
            return name
    return ""

"""Why a payment or a case alerted. A reason stays data until it is shown."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

BUSY = "busy"
"""The kind of reason that a party had unusually many payments or cards."""


class Reason(NamedTuple):
    kind: str
    """A check's name, the name of an aspect of the risk, or `BUSY`. Reasons of one kind and party say the same."""
    party: str
    """The key of the kind of party that it is about, or ""."""
    text: str
    """What the detector said of one payment. A reason about a whole case has only its `numbers`."""
    numbers: Mapping[str, Any] = {}


def reason_words(reasons: Iterable[Reason]) -> str:
    """One payment's reasons in a line."""
    return "; ".join(reason.text for reason in reasons)

"""What a case, a verdict, a note or a snooze is about: a card, or the party that ties an attack together."""

from collections.abc import Callable
from typing import NamedTuple

from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.parties import CARD, Party, party_keys, party_kind, party_noun
from fraudlab.domain.transactions import Transactions


class Subject(NamedTuple):
    """`Subject(code)` is a card. Another party goes by its name, which outlasts its code."""

    card: int
    kind: str = CARD
    name: str = ""

    @classmethod
    def of_party(cls, kind: str, name: str) -> "Subject":
        return cls(UNKNOWN, kind, name)

    @property
    def is_card(self) -> bool:
        return self.kind == CARD

    @property
    def noun(self) -> str:
        return party_noun(self.kind)

    def title(self, card_name: Callable[[int], str]) -> str:
        """A card's name, or words such as "device D-12"."""
        return card_name(self.card) if self.is_card else f"{self.noun} {self.name}"

    def party_in(self, rows: Transactions) -> Party | None:
        """None once the rows no longer have it, as after an undone import."""
        if self.is_card:
            return Party(CARD, self.card)
        names = party_kind(rows[:0], self.kind).names if self.kind in party_keys(rows) else ()
        return Party(self.kind, names.index(self.name)) if self.name in names else None

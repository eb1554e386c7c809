"""What rules can be made of in one workspace."""

from collections.abc import Sequence
from dataclasses import dataclass

from fraudlab.detectors.own.fields import (
    FIELDS,
    FLAG,
    NUMBER_TESTS,
    TEXT_TESTS,
    RuleField,
    field_of,
    texts_of,
)
from fraudlab.detectors.own.rule import VARIED
from fraudlab.domain.cells import is_private
from fraudlab.domain.fields import Role
from fraudlab.domain.parties import BIN, CARD, party_keys
from fraudlab.domain.transactions import Transactions, is_absent
from fraudlab.engine.registry import SIGNALS

MOST_TEXTS = 20_000
"""A column with more different texts offers none to choose from."""


@dataclass(frozen=True, eq=False)
class Vocabulary:
    rows: Transactions
    names_hidden: bool = False

    @property
    def groups(self) -> list[dict[str, RuleField]]:
        """The fields by key: the payment's own, the kept columns, the risk and the lists, and the flags."""
        kept = {
            k.key: field_of(k.key, (NUMBER_TESTS if k.role is Role.NUMBER else TEXT_TESTS)[0])
            for k in self.rows.kept
        }
        return [
            {key: each for key, each in FIELDS.items() if not each.signal},
            kept,
            {key: each for key, each in FIELDS.items() if each.signal},
            {FLAG + name: field_of(FLAG + name, checks=SIGNALS.flags) for name in SIGNALS.flags},
        ]

    @property
    def parties(self) -> list[str]:
        """What a count can be about. A trait serves too, such as a department."""
        return [*party_keys(self.rows), *(each.key for each in self.rows.kept if each.role is Role.TRAIT)]

    @property
    def varied(self) -> list[str]:
        """The fields with something in them whose different values can be counted."""
        parties = self.parties
        own = (
            key for key in VARIED if key in parties or (key != BIN and not is_absent(self.rows.column(key)))
        )
        return [*own, *(key for key in parties if key not in VARIED)]

    def texts(self, key: str) -> Sequence[str]:
        """To offer as the user types."""
        private = key in (CARD, BIN) or (key in self.rows.declared and is_private(self.rows, key))
        texts = () if private and self.names_hidden else texts_of(key, self.rows[:0])
        return texts if len(texts) <= MOST_TEXTS else ()

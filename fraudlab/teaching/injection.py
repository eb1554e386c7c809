"""A simulated fraud laid over one card. It lives in memory, beside the stored rows and never among them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.domain.clock import date_words
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.card_scoring import score_card, with_card
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.engine.scoring import Scored
from fraudlab.simulation.fraudster import DIFFICULTIES, ScenarioError
from fraudlab.simulation.scenarios import inject

DEFAULT_DIFFICULTY = DIFFICULTIES["Ordinary"]


@dataclass(frozen=True)
class Injection:
    """A recipe: on the same rows it always gives the same payments."""

    card: int
    scenario: str
    at: int
    difficulty: float = DEFAULT_DIFFICULTY
    seed: int = 0

    def scored(self, stored: Scored) -> Scored:
        """The card with the fraud among its payments."""
        if self.at <= stored.model.until:
            raise ScenarioError(
                f"Training saw everything through {date_words(stored.model.until)}, so a fraud before then "
                "would raise no alert. Choose a later time, or train through an earlier date."
            )
        history = stored.of_card(self.card).rows
        fraud = inject(history, self.scenario, self.at, self.difficulty, self.seed)
        return score_card(stored, history.merged_with(fraud))


def injected(rows: Transactions) -> Array:
    return rows.row < 0


@dataclass(frozen=True, eq=False)
class Overlay:
    """All the rows with an injection among them, and the way between their order and the stored one."""

    injection: Injection
    decisions: Decisions
    timeline: Timeline

    @classmethod
    def over(cls, stored: Decisions, injection: Injection) -> "Overlay":
        scored = with_card(stored.scored, injection.scored(stored.scored))
        return cls(injection, decide(scored, stored.settings), Timeline.of(scored.rows))

    @cached_property
    def _ranks(self) -> Array:
        """The injected payments' places in the order of arrival, ascending."""
        rows = self.decisions.rows
        part = rows.rows_of(self.injection.card)
        return self.timeline.rank[part][injected(rows[part])]

    def stored_cursor(self, cursor: Cursor) -> Cursor:
        return Cursor(cursor.time, cursor.arrived - int(np.searchsorted(self._ranks, cursor.arrived)))

    def cursor_from(self, stored: Cursor) -> Cursor:
        """An injected payment at the cursor's very time is still to come."""
        earlier = np.searchsorted(self.timeline.times[self._ranks], stored.time)
        return Cursor(stored.time, stored.arrived + int(earlier))


def stored_positions(rows: Transactions, positions: Array) -> Array:
    """Where these rows are among the stored ones. The injected drop out."""
    added = injected(rows)
    kept = positions[~added[positions]]
    return kept - np.searchsorted(np.flatnonzero(added), kept)

"""The scored rows that the window shows, and how much of them may be seen."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.parties import CARD, Party, PartyNames
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import capitalised
from fraudlab.engine.abstaining import abstaining
from fraudlab.engine.card_view import CardView
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.teaching.injection import Injection, Overlay
from fraudlab.workflows.inputs import Inputs
from fraudlab.workflows.opening import Opened


class Showing:
    """The data that the parts of the desk share. Panels read it through the desk, and never change it.

    Until it is `ready`, only `path` and `untrained` mean anything.
    """

    path: Path
    inputs: Inputs
    decisions: Decisions
    stored: Decisions
    """`decisions` without an injected fraud: for cases, verdicts, evaluation and exports."""
    stored_timeline: Timeline

    def __init__(self) -> None:
        self.ready = False
        self.untrained: Transactions | None = None
        """The rows of an open workspace that has no model or no rows."""
        self.cursor = Cursor(0, 0)
        self.overlay: Overlay | None = None
        self.preview: Decisions | None = None
        """The card on screen, retrained ahead of the others."""
        self.names_hidden = self.labels_hidden = False
        self._abstaining: frozenset[str] | None = None
        self._view: tuple[Decisions, CardView] | None = None

    def open(self, path: Path, found: Opened | Transactions) -> None:
        self.path, self.ready = path, isinstance(found, Opened)
        self.untrained = None if isinstance(found, Opened) else found
        if isinstance(found, Opened):
            self.inputs, self.stored_timeline = found.inputs, found.timeline
            self.use(found.decisions)

    def use(self, stored: Decisions, overlay: Overlay | None = None) -> None:
        self.stored, self.overlay, self._abstaining = stored, overlay, None
        self.decisions, self.preview = overlay.decisions if overlay else stored, None

    def use_rows(self, rows: Transactions) -> None:
        """The same rows with other verdicts."""
        self.inputs = replace(self.inputs, rows=rows)

    @property
    def has_workspace(self) -> bool:
        return self.ready or self.untrained is not None

    @property
    def rows(self) -> Transactions:
        return self.decisions.rows

    @property
    def timeline(self) -> Timeline:
        return self.overlay.timeline if self.overlay else self.stored_timeline

    @property
    def stored_cursor(self) -> Cursor:
        return self.overlay.stored_cursor(self.cursor) if self.overlay else self.cursor

    @property
    def injection(self) -> Injection | None:
        return self.overlay.injection if self.ready and self.overlay else None

    @property
    def abstaining(self) -> frozenset[str]:
        """The checks and scores that judge no payment of the workspace, and so fold away."""
        if self._abstaining is None:
            self._abstaining = abstaining(self.stored)
        return self._abstaining

    def view_of(self, card: int) -> CardView:
        """A card as far as the cursor."""
        preview, cursor = self.preview, self.cursor
        source = preview if preview and preview.rows.card[0] == card else self.decisions
        last, kept = self._view if self._view and self._view[1].card == card else (None, None)
        if kept and last is source and kept.cursor == cursor:
            return kept
        if kept and last and last.scored is source.scored:
            own = kept.decisions if last is source else source.of_card(card, kept.decisions.scored)
        else:
            own = source.of_card(card)
        part = self.rows.rows_of(card)
        view = CardView(
            card, own, part.start, int(self.timeline.rank[part].searchsorted(cursor.arrived)), cursor
        )
        self._view = source, view
        return view

    def card_name(self, card: int) -> str:
        return self.card_namer()(card)

    def card_namer(self) -> Callable[[int], str]:
        """Names cards as they are shown now, whatever the desk goes on to show."""
        return self.party_namer(CARD)

    def party_namer(self, kind: str) -> Callable[[int], str]:
        """As `card_namer`, for any kind of party. Merchants keep their names when the others' are hidden."""
        return PartyNames(self.rows, self.names_hidden).of_kind(kind)

    def party_title(self, party: Party) -> str:
        """Its name with its kind, such as "Device 4711"."""
        return PartyNames(self.rows, self.names_hidden).title(party)

    def case_title(self, case: Case) -> str:
        """An attack's party may have gone with an undone import, and is then known by its name alone."""
        if case.party:
            return PartyNames(case.queue.decisions.rows, self.names_hidden).title(case.party)
        return capitalised(case.subject.noun if self.names_hidden else case.title())

    def labels(self, rows: Transactions) -> Array:
        """The labels that may be shown: those known at the cursor."""
        return np.full(len(rows), UNKNOWN) if self.labels_hidden else rows.labels_known_by(self.cursor.time)

    def as_shown(self, rows: Transactions) -> Transactions:
        """For a summary that leaves known fraud out, and so would give hidden labels away."""
        return rows.without_labels() if self.labels_hidden else rows

"""The party that is open, with its payments as far as the cursor."""

import numpy as np

from fraudlab.domain.words import counted
from fraudlab.explore.related import payments_of
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Line, button, column, row
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.payments import PaymentsTable


class PartyPage(Panel):
    follows = Change.PLACE | Change.DECISIONS | Change.CURSOR | Change.SECRECY

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.name, self.summary = Line(bold=True, scale=1.35), Line(faint=True)
        self.replay = button("Replay its payments", self._replay)
        self.payments = PaymentsTable(desk, "The party's payments")
        self.payments.empty_text = (
            "Click the name of a merchant, a device or any other party to open it here."
        )
        self.setFocusProxy(self.payments)
        heading = row(self.name, self.summary, self.replay, spacing=10, grow=self.summary)
        self.setLayout(column(heading, self.payments, margin=8, grow=self.payments))

    def refresh(self, change: Change) -> None:
        desk, party = self.desk, self.desk.navigation.party
        rows = desk.rows
        positions = payments_of(party, rows, desk.timeline, desk.player.cursor) if party else np.zeros(0, int)
        cards = counted(len(np.unique(rows.card[positions])), "card")
        self.name.setText(desk.party_title(party) if party else "")
        self.summary.setText(f"{counted(len(positions), 'payment')} on {cards}" if party else "")
        self.replay.setVisible(party is not None)
        self.payments.show_payments(desk.decisions, positions)

    def _replay(self) -> None:
        if party := self.desk.navigation.party:
            self.desk.navigation.open_tab("Card")
            self.desk.player.replay_party(party)

"""The team's figures, its members, and its rule for second reviews."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QFrame, QScrollArea

from fraudlab.gui.background.runner import Order, Runner
from fraudlab.gui.cases.overview_page import SectionView
from fraudlab.gui.explore.events import stored_events
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, boxed, button, column, describe, row
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.words import refusal_words
from fraudlab.store.rights import Role
from fraudlab.store.team import ReviewPolicy, save_policy
from fraudlab.summary.section import Section
from fraudlab.summary.team import team_section


class TeamPage(Panel):
    follows = Change.QUEUE | Change.SECRECY
    pace = 2000

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._runner = Runner(self, Order.FOLLOW)
        self._policy: ReviewPolicy | None = None
        self.figures = SectionView(Section("The team", ""))
        self.members, self.rule = Text(wrap=True), Text(wrap=True)
        self.large = QCheckBox("Every case with more at risk than")
        self.above = QDoubleSpinBox(maximum=1e12, value=1000)
        self.share = QDoubleSpinBox(maximum=100, decimals=1, suffix="%")
        describe(self.above, "Money at risk, in the reporting currency")
        describe(self.share, "Random share of the other cases")
        self.controls = boxed(
            row(self.large, self.above, Text("and a random"), self.share, button("Save", self._save), None)
        )
        self._review = boxed(column(Text("Second review", bold=True, scale=1.1), self.rule, self.controls))
        members = column(Text("Members", bold=True, scale=1.1), self.members)
        page = boxed(column(self.figures, members, self._review, None, margin=12, spacing=18))
        page.setMaximumWidth(theme.px(900))
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setAccessibleName("The team")
        scroller.setWidget(page)
        self.setLayout(column(scroller))

    def refresh(self, change: Change) -> None:
        desk, roster = self.desk, self.desk.team.roster
        roles = ", ".join(f"{name} ({role.word})" for name, role in roster.members.items())
        self.members.setText(
            f"{roles}. You are {roster.user}."
            if roles
            else "This workspace is a file, for one person at a time. The manual's page on teams says how to share it."
        )
        self._review.setVisible(bool(roles))
        self.controls.setVisible(roster.role is Role.LEAD)
        if roster.policy != self._policy:
            self._policy = policy = roster.policy
            self.rule.setText(policy.words())
            self.large.setChecked(policy.above is not None)
            self.above.setValue(self.above.value() if policy.above is None else policy.above)
            self.share.setValue(100 * policy.share)
        if (queue := desk.caseload.queue) is None:
            return
        events = partial(stored_events, desk.path, desk.inputs.revision)
        hidden, every_case = desk.labels_hidden or queue.known, np.ones(len(queue), bool)
        self._runner.run(
            lambda: team_section(queue, events()[:0] if hidden else events(), every_case, roster.analysts),
            self.figures.show_section,
            lambda error: self.figures.lead.setText(refusal_words(error)),
        )

    def _save(self) -> None:
        policy = ReviewPolicy(
            self.above.value() if self.large.isChecked() else None, self.share.value() / 100
        )
        self.desk.write(partial(save_policy, policy=policy), lambda _: self.desk.team.poll())

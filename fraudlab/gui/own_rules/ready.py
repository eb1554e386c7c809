"""The panel of ready rules for auditing purchase cards. Each shows its hits before it is chosen."""

from PySide6.QtWidgets import QSpinBox

from fraudlab.gui.own_rules.benches import bench_maker, period_box
from fraudlab.gui.own_rules.board import Board, Listed
from fraudlab.gui.own_rules.saved_rules import SavedRules
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Text, describe
from fraudlab.own_rules.ready import USUAL_LIMIT, ready_rules
from fraudlab.own_rules.trial import Trial

HIGHEST_LIMIT = 999_999_999


class ReadyPanel(Board):
    def __init__(self, desk: Desk, saved_rules: SavedRules) -> None:
        super().__init__(desk, saved_rules, "Ready rules")
        self.table.empty_text = "Trying the ready rules…"
        self.period = period_box(desk, self._try)
        self.limit = QSpinBox(minimum=1, maximum=HIGHEST_LIMIT, value=USUAL_LIMIT, singleStep=100)
        self.limit.setKeyboardTracking(False)
        describe(self.limit, "Single-purchase limit", "The most that a cardholder may spend on one purchase.")
        self.limit.valueChanged.connect(self._try)
        about = Text("For auditing purchase cards. They need no labels.", faint=True)
        controls = [
            Text("Tried on the payments"),
            self.period,
            Text("with a single-purchase limit of"),
            self.limit,
        ]
        self.lay_out([*controls, None, about], [self.open, self.add])

    def refresh(self, change: Change) -> None:
        if change & (Change.WORKSPACE | Change.SECRECY):
            self.show_rules(None, ())
        self._try()

    def _try(self) -> None:
        bench, progress = bench_maker(self.desk, self.period.currentData()), self._runner.progress
        offered = ready_rules(self.limit.value()).values()
        self._runner.run(
            lambda: [_listed(bench().trial(rule, progress=progress), about) for rule, about in offered],
            lambda listed: self.show_rules(bench(), listed),
        )


def _listed(trial: Trial, about: str) -> Listed:
    return Listed(trial.rule, trial, about, "lacks its columns" if trial.blind else "")

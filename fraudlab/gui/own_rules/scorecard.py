"""The panel of the analyst's own rules, each with its scorecard."""

from fraudlab.gui.own_rules.benches import bench_maker, period_box
from fraudlab.gui.own_rules.board import Board, Listed
from fraudlab.gui.own_rules.export_dialog import ExportDialog
from fraudlab.gui.own_rules.saved_rules import SavedRules
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Text, button
from fraudlab.own_rules.scorecard import RuleScore, scorecard


class ScorecardPanel(Board):
    def __init__(self, desk: Desk, saved_rules: SavedRules) -> None:
        super().__init__(desk, saved_rules, "Own rules")
        self.table.empty_text = (
            "You have no rule yet. Write a new one, or look under Suggested rules and Ready rules."
        )
        self.period = period_box(desk, lambda: self.refresh(Change.DECISIONS))
        new = button("New rule…", lambda: desk.rule_wanted.emit(None))
        export = button(
            "Export…", lambda: ExportDialog(self.window(), desk).open(), "As SQL, or for Stripe Radar."
        )
        self.lay_out([Text("Tried on the payments"), self.period, None, export, new], [self.open, self.add])

    def refresh(self, change: Change) -> None:
        if change & (Change.WORKSPACE | Change.SECRECY):
            self.show_rules(None, ())
        bench, progress = bench_maker(self.desk, self.period.currentData()), self._runner.progress
        self._runner.run(
            lambda: [_listed(each) for each in scorecard(bench(), progress)],
            lambda listed: self.show_rules(bench(), listed),
        )


def _listed(score: RuleScore) -> Listed:
    warning = "dead" if score.dead else "overlaps" if score.overlaps else ""
    if score.trial is None:
        return Listed(score.rule, None)
    return Listed(score.rule, score.trial, score.remark, warning)

"""All that the scores were made without, in sentences for a command or the window to pass on."""

from fraudlab.engine.faults import UNLEARNT, fault_notes
from fraudlab.engine.registry import RISK
from fraudlab.engine.rule_checks import rule_notes
from fraudlab.engine.scoring import Scored
from fraudlab.risk.model import RiskModel

_VANISHED = (
    "The risk was trained with inputs that the workspace no longer has, as happens when a column is dropped or "
    "changes its role. They now count as ordinary. Train again."
)


def scoring_notes(scored: Scored) -> list[str]:
    vanished = RiskModel.read(scored.model.learned, RISK.inputs(scored.rows)).vanished
    return [
        *fault_notes(scored.faults),
        *fault_notes(scored.model.faults, UNLEARNT),
        *rule_notes(scored.settings, scored.rows.kept),
        *[_VANISHED] * bool(vanished),
    ]

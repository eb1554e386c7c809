"""All that the scores were made without, in sentences for a command or the window to pass on."""

from fraudlab.domain.clock import days_words, start_of_day
from fraudlab.domain.words import counted
from fraudlab.engine.decisions import decide
from fraudlab.engine.faults import UNLEARNT, fault_notes
from fraudlab.engine.model import Model
from fraudlab.engine.registry import PLUGINS, RISK
from fraudlab.engine.rule_checks import rule_notes
from fraudlab.engine.scoring import Scored
from fraudlab.risk.learning import ANCHOR_SHARE
from fraudlab.risk.model import RiskModel

_EXPECTED_ALERTS = 3
"""Days that raise no alert where so many were to be expected are too quiet for chance."""
_VANISHED = (
    "The risk was trained with inputs that the workspace no longer has, as happens when a column is dropped or "
    "changes its role. They now count as ordinary. Train again."
)


OUTDATED = (
    "The risk was trained by an earlier version of Fraud Lab. Some of its inputs are gone or have been "
    "replaced, so its scores have changed."
)


def is_outdated(model: Model) -> bool:
    return RiskModel.read(model.learned).outdated


def scoring_notes(scored: Scored) -> list[str]:
    vanished = RiskModel.read(scored.model.learned, RISK.inputs(scored.rows)).vanished
    return [
        *fault_notes(scored.faults),
        *fault_notes(scored.model.faults, UNLEARNT),
        *PLUGINS.faults,
        *scored.missing_plugins,
        *rule_notes(scored.settings, scored.rows.kept),
        *([_VANISHED] if vanished else []),
        *([f"{OUTDATED} Train again."] if is_outdated(scored.model) else []),
    ]


def blind_days(scored: Scored) -> list[str]:
    """Where every row is under review: a warning if the first days raised far fewer alerts than they should have."""
    rows, (through, _) = scored.rows, scored.model.handovers[0]
    alerted, first = decide(scored).decision > 0, rows.attempts & (rows.time <= through)
    frauds = first & (rows.labels_known_by() == 1)
    if 2 * (caught := int((frauds & alerted).sum())) < frauds.sum():
        found = f"Of their {counted(int(frauds.sum()), 'known fraud')}, {caught:,} raised an alert"
    else:
        through = start_of_day(int(rows.time[alerted].min(initial=through + 1))) - 1
        quiet = int((first & (rows.time <= through)).sum())
        if quiet * ANCHOR_SHARE < _EXPECTED_ALERTS:
            return []
        found = f"None of their {quiet:,} payments raised an alert"
    return [
        f"The first days, {days_words(rows.usual_span[0], through)}, were judged almost blind, with no labels and "
        f"little history to go by. {found}, so do not take those days for clean."
    ]

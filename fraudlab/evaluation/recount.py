"""The effects of the settings in hand beside those of the saved ones, redoing only what has changed."""

from dataclasses import dataclass

from fraudlab.domain.pricing import Pricing
from fraudlab.domain.settings import Settings
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.engine.scoring import Scored
from fraudlab.evaluation.effects import Effects, Ledger


@dataclass(frozen=True, eq=False)
class Recount:
    ledger: Ledger
    effects: Effects
    saved: Decisions
    """Under the saved settings. They outlast a rescoring, whose evidence would not be exact for them."""
    saved_effects: Effects

    def holds_for(self, scored: Scored, cursor: Cursor) -> bool:
        """Whether only settings can have changed since, which makes the next recount quick."""
        return self.ledger.scored is scored and self.ledger.cursor == cursor


def recount(
    decisions: Decisions, saved: Settings, timeline: Timeline, cursor: Cursor, last: Recount | None
) -> Recount:
    """`last` is an earlier one over the same rows. The saved settings are priced by the costs in hand."""
    scored = decisions.scored
    pricing = Pricing.of(scored.rows, decisions.settings)
    if last and last.holds_for(scored, cursor) and last.ledger.pricing == pricing:
        ledger = last.ledger
    else:
        ledger = Ledger(scored, timeline, cursor, pricing)
    effects = ledger.effects(decisions)
    if decisions.settings == saved:
        return Recount(ledger, effects, decisions, effects)
    if last and last.saved.settings == saved:
        known = last.saved_effects if ledger is last.ledger else ledger.effects(last.saved)
        return Recount(ledger, effects, last.saved, known)
    baseline = decide(scored, saved)
    return Recount(ledger, effects, baseline, ledger.effects(baseline))

"""A bench or suggestions for a range of days, as the commands, the Python API and the window ask for them."""

from fraudlab.domain.clock import NEVER, end_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.decisions import Decisions
from fraudlab.own_rules.suggesting import Suggestions, from_labels
from fraudlab.own_rules.trial import Bench
from fraudlab.system.progress import Progress, silent


def bench_for(decisions: Decisions, first: int | None = None, last: int | None = None) -> Bench:
    """From the day `first` through the day `last`. By default what is under review, or else everything."""
    _require_order(first, last)
    scored, end = decisions.scored, NEVER if last is None else end_of_day(last)
    after_training = scored.model.until + 1 if (scored.live & (scored.rows.time <= end)).any() else -NEVER
    return Bench.between(decisions, after_training if first is None else first, end)


def suggest(
    decisions: Decisions,
    first: int | None,
    last: int | None,
    most: int,
    missed: bool,
    progress: Progress = silent,
) -> Suggestions:
    _require_order(first, last)
    if most < 1:
        raise FraudLabError("Ask for at least 1 rule.")
    end = None if last is None else end_of_day(last)
    return from_labels(Bench.between(decisions, -NEVER, NEVER), first, end, most, missed, progress)


def _require_order(first: int | None, last: int | None) -> None:
    if first is not None and last is not None and first > last:
        raise FraudLabError("The range starts after it ends. Swap the two dates.")

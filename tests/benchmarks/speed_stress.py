"""The stress test, against scoring the whole portfolio again for each planted fraud."""

import time

from fraudlab.engine.decisions import decide
from fraudlab.engine.scoring import score
from fraudlab.stress.run import stress_test
from tests.benchmarks.speed_data import seconds


def _processor_time(work):
    """Other programs on the machine do not lengthen it."""
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def stress(portfolio):
    scored = portfolio.scored
    ours, result = _processor_time(lambda: stress_test([("saved", decide(scored))]))
    whole, _ = _processor_time(
        lambda: decide(score(scored.rows, scored.model, scored.settings, scored.lists))
    )
    frauds = result.sides[0].whole.trials
    what = f"Stress test with {frauds:,} frauds, in processor time"
    against = f"scoring all rows for each, {frauds:,} × {seconds(whole)}"
    yield what, seconds(ours), against, f"{frauds * whole / ours:.0f}× as fast"

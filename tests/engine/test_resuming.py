"""Every detector can go on from its own evidence at any day, and gives what a run from the start gives."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, NEVER
from fraudlab.engine.evidence_parts import Split
from fraudlab.engine.incremental import EarlierEvidence
from fraudlab.engine.model_history import reviewing_all
from fraudlab.engine.registry import DETECTORS, PAPER
from fraudlab.engine.scoring import score
from fraudlab.engine.training import TrainingOptions, train
from fraudlab.simulation.across_cards import ACROSS_CARDS
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.detectors.own.samples import SOME_RULES
from tests.pipeline import assert_same, portfolio, portfolio_model


def with_verdicts():
    rows = portfolio()
    judged = rows.row % 23 == 0
    verdict = np.where(judged, rows.row % 2, -1).astype(np.int8)
    rows = replace(rows, verdict=verdict, verdict_at=np.where(judged, rows.time + 9 * DAY, NEVER))
    return rows, portfolio_model(), SOME_RULES


def with_most_payments_flagged_by_the_hmm():
    return portfolio(), portfolio_model(), {"hmm_drop.threshold": 0.01}


def all_reviewed():
    return portfolio(), reviewing_all(portfolio_model(), portfolio(), PAPER), {}


def under_attack():
    rows = simulate(
        Plan(view="merchant", cards=800, merchants=5, days=70, links=True, scenarios=tuple(ACROSS_CARDS))
    ).transactions
    return rows, train(rows, TrainingOptions(rows.span[0] + 10 * DAY)), {}


@cache
def fresh(portfolio):
    rows, model, changes = portfolio()
    return score(rows, model, PAPER.changed(changes))


@pytest.mark.parametrize("share", [0.77, 0.86, 0.999])
@pytest.mark.parametrize(
    "portfolio", [with_verdicts, with_most_payments_flagged_by_the_hmm, all_reviewed, under_attack]
)
def test_scoring_from_a_day_on_gives_the_evidence_of_a_fresh_run(portfolio, share):
    whole = fresh(portfolio)
    rows, asked = whole.rows, []
    day = int(np.quantile(rows.day, share))
    split = Split(rows.day, day, "base", rows.day[rows.day < day])

    def earlier(name, inputs):
        asked.append(name)
        (detector,) = (each for each in DETECTORS if each.name == name)
        old = {each: whole.evidence[each][rows.day < day] for each in detector.evidence_for(rows)}
        blank = {each: np.full(len(split.recent), np.nan, values.dtype) for each, values in old.items()}
        return EarlierEvidence(day * DAY, split, old, blank)

    assert whole.model.learned_until < day * DAY
    resumed = score(rows, whole.model, whole.settings, earlier=earlier)
    assert resumed.faults == whole.faults == {}
    assert {"habits", "hmm", "activity"} <= set(asked)
    assert_same(resumed.evidence, whole.evidence)

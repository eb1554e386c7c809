from dataclasses import replace

import numpy as np
import pytest

from fraudlab.detectors.belief.steps import belief_steps
from fraudlab.detectors.belief.tree import DEPTH, grow_tree, step_evidence, steps_drawing
from fraudlab.domain.clock import DAY
from tests.pipeline import history_then, portfolio_decisions, run


def grown_from(scored):
    return grow_tree(scored.seen, scored.evidence, scored.model.until)


@pytest.fixture(scope="module")
def decisions():
    return portfolio_decisions()


@pytest.fixture(scope="module")
def grown(decisions):
    return grown_from(decisions.scored)


def some_payments(decisions):
    rows = decisions.rows
    return np.flatnonzero(rows.spending & ((rows.fraud == 1) | (np.arange(len(rows)) % 40 == 0)))


def test_the_lit_path_is_scikit_learns_own(decisions, grown):
    positions = some_payments(decisions)
    expected = grown.classifier.decision_path(step_evidence(decisions.rows, decisions.values, positions))
    paths = [grown.drawing(decisions.reading(at)).path for at in positions]
    assert paths == [tuple(row.indices) for row in expected]
    assert len(set(paths)) > 3
    assert max(map(len, paths)) <= DEPTH + 1
    for path in set(paths):
        assert [grown.nodes[at].parent for at in path] == [None, *path[:-1]]


def test_labels_that_training_did_not_know_leave_the_tree_alone(decisions, grown):
    scored, rows = decisions.scored, decisions.rows
    unknown = rows.time > scored.model.until - 7 * DAY
    flipped = replace(rows, fraud=np.where(unknown, 1 - rows.fraud, rows.fraud).astype(np.int8))
    assert grown_from(replace(scored, rows=flipped)).nodes == grown.nodes
    first_known = rows.time[rows.fraud == 1].min() + 7 * DAY
    frauds = (rows.fraud == 1) & ~unknown & (rows.time > first_known)
    assert grown.caption.startswith(f"Grown on {frauds.sum():,} frauds")


def test_no_tree_grows_without_labels_or_when_training_may_not_use_them(decisions):
    scored = decisions.scored
    assert grown_from(replace(scored, rows=scored.rows.without_labels())) is None
    assert grown_from(replace(scored, model=replace(scored.model, labels_allowed=False))) is None


def test_the_steps_drawn_as_a_tree_end_in_fraud_just_where_the_detector_flags(decisions):
    ends = set()
    for at in some_payments(decisions):
        drawing = steps_drawing(decisions.reading(at))
        end = drawing.nodes[drawing.path[-1]]
        assert (end.text == "Fraud") == decisions.flags["belief"][at]
        ends.add((end.text, end.row))
    assert len(ends) == 4


@pytest.mark.parametrize(("match", "fraud", "genuine"), [(0, 0.8, 0), (1, 2 / 7, 3 / 7)])
def test_the_steps_give_dempsters_masses(match, fraud, genuine):
    # ε is half the median of 100, so 200 lies at 2ε and is 50% outlying.
    reading = run(history_then([100] * 20, [200], address_match=match)).reading(20)
    _, address, outlierness, combined, histories, bayes = belief_steps(reading)
    assert (address.fraud, address.genuine, outlierness.fraud) == (0.6 * (1 - match), 0.6 * match, 0.5)
    assert (combined.fraud, combined.genuine) == pytest.approx((fraud, genuine))
    assert histories.text == bayes.text == "Only for a suspect"


def test_a_number_that_fails_luhn_goes_no_further():
    drawing = steps_drawing(run(history_then([100] * 20, [100], luhn=0)).reading(20))
    assert [drawing.nodes[at].text for at in drawing.path] == ["Luhn test", "Declined"]

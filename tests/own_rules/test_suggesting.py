from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fraudlab.detectors.own.wording import sentence
from fraudlab.domain.clock import DAY, NEVER, end_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import Kept, Role
from fraudlab.engine.registry import CHECKS
from fraudlab.own_rules import suggesting
from fraudlab.own_rules.suggesting import from_labels, from_selection
from fraudlab.own_rules.trial import Bench
from tests.detectors.own.samples import setting
from tests.own_rules.planted import KEYED, LAST_SEARCHED, MANY_CARDS, START, planted
from tests.pipeline import decided, trained

END = end_of_day(LAST_SEARCHED)
SILENT = {check.switch.key: name == "own_review" for name, check in CHECKS.items()}


@cache
def model():
    return trained(planted(), "2024-01-23", use_labels=False)


@cache
def decisions(*rules):
    return decided(planted(), model(), SILENT | setting(*rules))


def bench(labels=None, rules=(), rows=None):
    whole = decisions(*rules)
    whole = whole if rows is None else replace(whole, scored=replace(whole.scored, rows=rows))
    found = Bench.between(whole, -NEVER, NEVER)
    return found if labels is None else replace(found, labels=labels)


def sentences(found):
    return [sentence(each.rule, CHECKS) for each in found.rules]


def test_the_planted_rules_are_found_and_measured_on_later_days_only():
    found, rows = from_labels(bench(), end=END), planted()
    assert set(sentences(found)) == {sentence(MANY_CARDS, CHECKS), sentence(KEYED, CHECKS)}
    later = rows.time > END
    assert found.together.frauds == found.later.frauds == (later & (rows.fraud == 1)).sum()
    assert all(later[each.later.positions].all() for each in found.rules)
    assert len(from_labels(bench(), end=END, most=1).rules) == 1


def test_the_search_sees_nothing_outside_its_range():
    rows, start = planted(), START + 5 * DAY
    outside = (rows.time > END) | (rows.time < start)
    other = bench(np.where(outside, rows.amount < 30, rows.fraud).astype(np.int8))
    assert sentences(from_labels(other, start, END)) == sentences(from_labels(bench(), start, END)) != []


@pytest.mark.parametrize("end", [None, NEVER - 1])
def test_with_no_later_labels_the_latest_frauds_are_kept_back(end):
    found = from_labels(bench(), end=end)
    assert found.searched.span[1] < found.later.span[0]
    assert found.later.frauds / (planted().fraud == 1).sum() == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize("seed", range(8))
def test_on_shuffled_labels_it_suggests_nothing(seed):
    found = from_labels(bench(np.random.default_rng(seed).permutation(planted().fraud)), end=END)
    assert found.rules == [] and "chance" in found.notes[-1]


def test_it_can_seek_only_what_todays_alerts_miss():
    assert sentences(from_labels(bench(rules=(MANY_CARDS,)), end=END, missed=True)) == [
        sentence(KEYED, CHECKS)
    ]
    assert from_labels(bench(rules=(MANY_CARDS, KEYED)), end=END, missed=True).rules == []


def test_a_sample_of_a_large_file_gives_the_same_rules(monkeypatch):
    whole = sentences(from_labels(bench(), end=END))
    monkeypatch.setattr(suggesting, "MOST_EXAMPLES", 900)
    assert sentences(from_labels(bench(), end=END)) == whole


def test_a_column_that_gives_the_answer_away_or_is_a_detail_is_not_used():
    rows = planted()
    status, sex = Kept("status", Role.TRAIT), Kept("sex", Role.DETAIL, personal=True)
    added = {each.key: rows.fraud.astype(np.int32) for each in (status, sex)}
    names = {**rows.names, **dict.fromkeys(added, ("fine", "lost"))}
    rows = replace(
        rows, kept=(*rows.kept, status, sex), kept_values={**rows.kept_values, **added}, names=names
    )
    found = from_labels(bench(rows=rows), end=END)
    assert sentences(found) == sentences(from_labels(bench(), end=END))
    assert "Left out status" in found.notes[1]


def test_a_search_for_selected_payments_says_if_it_left_other_frauds_out():
    labels = np.full(len(planted()), -1, np.int8)
    keyed = bench(labels).trial(KEYED).positions
    assert "Other known frauds were left out." not in from_selection(bench(labels), keyed).notes
    labels[keyed] = 1
    latest = keyed[planted().time[keyed] > np.median(planted().time[keyed])]
    assert "Other known frauds were left out." in from_selection(bench(labels), latest).notes


def test_selected_payments_give_a_rule_without_any_label():
    rows, unlabelled = planted(), bench(np.full(len(planted()), -1, np.int8))
    keyed = unlabelled.trial(KEYED).positions
    found = from_selection(unlabelled, keyed[rows.time[keyed] <= END])
    assert sentences(found) == [sentence(KEYED, CHECKS)]
    assert found.rules[0].later.caught.hits == (rows.time[keyed] > END).sum() > 0
    with pytest.raises(FraudLabError, match="labelled as fraud"):
        from_labels(unlabelled)
    with pytest.raises(FraudLabError, match="Select some payments"):
        from_selection(unlabelled, np.zeros(0, int))


@pytest.mark.parametrize(
    ("judges", "column", "value"), [("attempts", "declined", 1), ("refunds", "amount", -1)]
)
def test_selected_declines_or_refunds_give_a_rule_that_judges_them(judges, column, value):
    rows = planted()
    changed = rows.row % 3 == 0
    odd = {"declined": (changed * value).astype(np.int8), "amount": np.where(changed, value, 1) * rows.amount}
    unlabelled = bench(np.full(len(rows), -1, np.int8), rows=replace(rows, **{column: odd[column]}))
    rule = replace(KEYED, judges=judges)
    found = from_selection(unlabelled, unlabelled.trial(rule).positions)
    assert sentences(found) == [sentence(rule, CHECKS)]

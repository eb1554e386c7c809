"""Rules that read the lists and the other detectors, or count across cards, on the whole scoring path."""

from functools import partial

import numpy as np
import pytest

from fraudlab.detectors.own import Own
from fraudlab.detectors.own.rule import Condition, Recent, Rule
from fraudlab.detectors.own.signals import Signals
from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.lists import Entry, ListKind
from fraudlab.domain.settings import Needs
from fraudlab.engine import evidence
from fraudlab.engine.card_scoring import score_card
from fraudlab.engine.decisions import decide
from fraudlab.engine.scoring import pending_settings, score
from tests.detectors.own.samples import SOME_RULES, setting
from tests.pipeline import assert_same, decided, portfolio, portfolio_decisions, portfolio_model, said

SINCE = to_time("2023-07-01")
HARSH = {"card_score.capped": True, "card_score.fail_cost": 30}
"""So that the card score, which rests on a card's whole history, flags some payments."""
BUSY_SHOP = Rule("Busy shop", recent=(Recent("card", 1, 3, "days", party="merchant"),))


def under(*conditions, lists=()):
    return decided(portfolio(), portfolio_model(), setting(Rule("It", when=conditions)) | HARSH, lists=lists)


def keep_in(kept, name, inputs, compute):
    if (key := (name, repr(inputs))) not in kept:
        kept[key] = compute()
    return kept[key]


def own(decisions):
    return {name: decisions.values[name] for name in Own.evidence}


@pytest.mark.parametrize("check", ["rule_cost", "card_score", "hmm_drop", "belief", "risk"])
def test_a_rule_on_a_flag_hits_where_that_check_flags_and_abstains_where_it_does(check):
    decisions, spending = under(Condition(f"flag:{check}", "is raised")), portfolio().spending
    assert decisions.flags[check].any()
    np.testing.assert_array_equal(decisions.flags["own_review"], decisions.flags[check] & spending)
    np.testing.assert_array_equal(
        np.isnan(decisions.values["own_review"]), np.isnan(decisions.values[check]) | ~spending
    )


def test_a_rule_on_the_risk_goes_by_the_scale_that_is_shown():
    decisions = under(Condition("risk", "is over", (60,)))
    hits = np.flatnonzero(decisions.flags["own_review"])
    assert hits.tolist() == np.flatnonzero(portfolio_decisions().values["risk"] > 0.6).tolist() != []
    assert said(decisions, "own_review", hits[0]).endswith("(over 60)")


def test_a_rule_on_a_list_hits_from_the_day_of_listing():
    rows = portfolio()
    shop = int(np.bincount(rows.merchant[rows.merchant >= 0]).argmax())
    lists = (
        Entry(ListKind.LOST, "card", 0, SINCE),
        Entry(ListKind.STOLEN, "card", 1, SINCE),
        Entry(ListKind.BLOCKED, "card", 2, SINCE),
        Entry(ListKind.BLOCKED, "merchant", shop, SINCE),
    )
    since = rows.spending & (rows.time >= SINCE)
    gone = under(Condition("list:card", "include", ("Lost", "stolen")), lists=lists)
    np.testing.assert_array_equal(gone.flags["own_review"], since & (rows.card < 2))
    free = under(Condition("list:merchant", "do not include", ("blocked",)), lists=lists)
    listed = since & (rows.merchant == shop)
    np.testing.assert_array_equal(free.flags["own_review"], rows.spending & (rows.merchant >= 0) & ~listed)


@pytest.mark.parametrize(
    ("check", "change"), [("risk", {"risk.threshold": 0.2}), ("card_score", {"rule_cost.threshold": 3})]
)
def test_a_rule_on_a_flag_follows_the_sliders_and_the_cache_does_too(check, change):
    kept = {}
    cache = partial(keep_in, kept)
    before = under(Condition(f"flag:{check}", "is raised"))
    moved = before.settings.changed(change)
    assert pending_settings(before.scored, moved) == dict.fromkeys(change, Needs.RESCORE)
    assert pending_settings(before.scored, before.settings.changed({"belief.threshold": 0.9})) == {}
    score(portfolio(), portfolio_model(), before.settings, cache=cache)
    known = set(kept)
    after = decide(score(portfolio(), portfolio_model(), moved, cache=cache))
    assert {name for name, _ in kept.keys() - known} == {"own_signals", "own"}
    assert (after.flags[check] != before.flags[check]).any()
    np.testing.assert_array_equal(after.flags["own_review"], after.flags[check] & portfolio().spending)


def test_a_rule_on_a_flag_goes_by_the_threshold_that_held_at_each_payments_time():
    settings = under(Condition("flag:risk", "is raised")).settings
    earlier = settings.with_earlier({"risk.threshold": ((SINCE, 0.1),)})
    cache = partial(keep_in, {})
    score(portfolio(), portfolio_model(), settings, cache=cache)
    decisions = decide(score(portfolio(), portfolio_model(), earlier, cache=cache))
    assert (decisions.flags["risk"] != portfolio_decisions().flags["risk"]).any()
    np.testing.assert_array_equal(
        decisions.flags["own_review"], decisions.flags["risk"] & portfolio().spending
    )


def test_with_no_rule_nothing_of_theirs_runs(monkeypatch):
    for detector in (Own, Signals):
        monkeypatch.setattr(detector, "score", lambda *_: 1 / 0)
    assert score(portfolio()[:300], portfolio_model(), portfolio_decisions().settings).faults == {}


def test_scoring_a_stretch_of_time_or_one_card_at_a_time_changes_nothing(monkeypatch):
    whole = decided(portfolio(), portfolio_model(), SOME_RULES | HARSH)
    part = portfolio().rows_of(2)
    card = portfolio()[part]
    columns = card.columns() | {"row": np.where(card.time > SINCE, -card.row, card.row)}
    again = decide(score_card(whole.scored, card.with_columns(columns)))
    assert again.flags["own_review"][card.time > SINCE].any() and again.scored.faults == {}
    assert_same(own(whole), own(again), part)
    monkeypatch.setattr(evidence, "STRETCH_ROWS", len(portfolio()) // 4)
    assert_same(own(whole), own(decided(portfolio(), portfolio_model(), SOME_RULES | HARSH)))


def test_a_count_across_cards_is_explained_from_one_cards_part():
    decisions, rows = decided(portfolio(), portfolio_model(), setting(BUSY_SHOP)), portfolio()
    at = int(np.flatnonzero(decisions.flags["own_review"])[-1])
    age = rows.time[at] - rows.time
    cards = len(
        set(rows.card[rows.spending & (rows.merchant == rows.merchant[at]) & (age >= 0) & (age < 3 * DAY)])
    )
    card = int(rows.card[at])
    assert said(decisions.of_card(card), "own_review", at - rows.rows_of(card).start) == (
        f'Your rule "Busy shop": the merchant has {cards} different cards in 3 days (more than 1)'
    )

from dataclasses import replace

import numpy as np
import pytest

from fraudlab.domain.clock import to_time
from fraudlab.domain.errors import CancelledError
from fraudlab.domain.lists import Entry, ListKind
from fraudlab.domain.settings import Needs
from fraudlab.domain.transactions import Transactions
from fraudlab.engine import evidence
from fraudlab.engine.card_scoring import score_card, with_card
from fraudlab.engine.registry import PAPER
from fraudlab.engine.scoring import score
from tests.pipeline import assert_same, decided, portfolio, portfolio_decisions, portfolio_model, trained

RETRAINING = {"trend.tolerance": 0.4, "hmm.states": 3, "belief.eps": 0.1}
RESCORING = {"hmm_drop.threshold": 0.9, "hmm.window": 5, "trend_permuted.threshold": 0.1}


def keeper():
    cached, computed = {}, []

    def cache(name, inputs, compute):
        if (name, repr(inputs)) not in cached:
            computed.append(name)
            cached[name, repr(inputs)] = compute()
        return cached[name, repr(inputs)]

    return cache, computed


@pytest.mark.parametrize(("rows", "threads"), [(1, 1), (4000, 3)])
def test_neither_batch_size_nor_threads_change_the_evidence(rows, threads, monkeypatch):
    whole = portfolio_decisions()
    monkeypatch.setattr(evidence, "BATCH_ROWS", rows)
    monkeypatch.setattr("fraudlab.engine.workers.cores", lambda: threads)
    assert_same(decided(portfolio(), portfolio_model()).values, whole.values)


def test_a_refit_equals_a_fresh_training():
    refitted = decided(portfolio(), portfolio_model(), RETRAINING)
    fresh = decided(portfolio(), trained(portfolio(), changes=RETRAINING), RETRAINING)
    assert_same(refitted.values, fresh.values)
    for name in ("trend_class", "hmm_probability", "belief"):
        assert not np.array_equal(fresh.values[name], portfolio_decisions().values[name], equal_nan=True)


@pytest.mark.parametrize("changes", [{}, RESCORING, RETRAINING])
def test_one_card_scored_alone_equals_its_part_of_the_full_run(changes):
    before, after = portfolio_decisions().scored, decided(portfolio(), portfolio_model(), changes).scored
    for card in (0, 3):
        alone = score_card(before, before.of_card(card).rows, after.settings)
        assert alone.faults == {}
        assert_same(alone.evidence, after.of_card(card).evidence)


@pytest.mark.parametrize("card", [2, 6], ids=["known card", "new card"])
def test_an_injected_payment_is_scored_as_in_a_full_run(card):
    scored, rows = portfolio_decisions().scored, portfolio()
    name = [*rows.names["card"], "new"][card]
    extra = Transactions.build(rows.names, card=name, time=["2023-12-31T23:59:59"], amount=900, row=-1)
    spliced = with_card(scored, score_card(scored, rows[rows.rows_of(card)].merged_with(extra)))
    full = decided(rows.merged_with(extra), portfolio_model()).scored
    assert_same(spliced.rows.columns(), full.rows.columns())
    assert_same(spliced.evidence, full.evidence)


def test_a_model_trained_without_labels_scores_as_if_there_were_none():
    rows = portfolio()
    blind, unlabelled = trained(rows, use_labels=False), trained(rows.without_labels())
    assert_same(decided(rows, blind).values, decided(rows.without_labels(), unlabelled).values)


def test_cached_evidence_equals_fresh_evidence_whichever_setting_or_list_changes():
    rows, (cache, computed) = portfolio()[portfolio().rows_of(3)], keeper()
    score(rows, portfolio_model(), PAPER, cache=cache)

    def assert_as_fresh(changes, lists=()):
        cached, fresh = (
            score(rows, portfolio_model(), PAPER.changed(changes), lists, **how)
            for how in ({"cache": cache}, {})
        )
        assert cached.faults == {}
        assert_same(cached.evidence, fresh.evidence)

    other = {
        key: not setting.paper if isinstance(setting.paper, bool) else setting.high
        for key, setting in PAPER.declared.items()
        if not isinstance(setting.paper, str)
    }
    computed.clear()
    assert_as_fresh({key: value for key, value in other.items() if key in PAPER.needing(Needs.DECIDE)})
    assert computed == []
    for key in other.keys() - PAPER.needing(Needs.DECIDE).keys():
        assert_as_fresh({key: other[key]})
    merchant = int(np.bincount(rows.merchant).argmax())
    since = to_time("2023-03-01")
    assert_as_fresh(
        {}, (Entry(ListKind.STOLEN, "card", 3, since), Entry(ListKind.FRAUD, "merchant", merchant, since))
    )


def test_cancelling_is_not_taken_for_a_detectors_fault():
    def cancel(step, done):
        raise CancelledError

    with pytest.raises(CancelledError):
        score(portfolio(), portfolio_model(), PAPER, progress=cancel)


def test_labels_become_known_after_the_models_delay_whatever_the_rows_say():
    assert_same(
        decided(replace(portfolio(), label_delay=0), portfolio_model()).values, portfolio_decisions().values
    )


def test_detectors_side_by_side_give_the_same_evidence(monkeypatch):
    whole = portfolio_decisions()
    monkeypatch.setattr("fraudlab.engine.scheduler.FEW_ROWS", 0)
    monkeypatch.setattr("fraudlab.engine.scheduler.cores", lambda: 2)
    assert_same(decided(portfolio(), portfolio_model()).values, whole.values)

"""Planted frauds, what counts as a catch, and the whole test."""

import json

import numpy as np
import pytest

import fraudlab as api
from fraudlab.domain.clock import DAY, HOUR, to_time
from fraudlab.domain.lists import Entry, ListKind
from fraudlab.domain.money import Money
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.decisions import decide
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.scoring import score
from fraudlab.stress.planting import FRAUDS, Opening
from fraudlab.stress.run import Tally, stress_test
from fraudlab.stress.trial import Judge, Outcome, scored_with
from fraudlab.stress.wording import notes
from tests.linked import linked_decisions
from tests.pipeline import UNTIL, history_then, run
from tests.workspaces import fraudlab, table

MARCH = to_time("2023-03-06") + 12 * HOUR


def only(check):
    return {each.switch.key: name == check for name, each in CHECKS.items()}


def outcome(stored, days, amounts):
    """Of a fraud on the one card, at one o'clock so many days after training."""
    time = to_time(UNTIL) + np.array(days) * DAY + 13 * HOUR
    fraud = Transactions.build(stored.rows.names, time=time, amount=amounts, row=-1 - np.arange(len(days)))
    return Judge(stored).outcome(scored_with(stored.scored, fraud))


@pytest.mark.parametrize("key", ["card_testing", "far_away", "enumeration", "one_device", "false_refunds"])
def test_a_fraud_scores_as_it_would_if_the_whole_file_were_scored_with_it(key):
    stored = linked_decisions().scored
    fraud = Opening(stored, MARCH).plant(FRAUDS[key], 0.3, (1,))
    alone = scored_with(stored, fraud)
    whole = score(stored.rows.merged_with(fraud), stored.model, stored.settings)
    # The whole file's tables of usual amounts and hours take in a fraud's earlier days, and ours do not.
    here, there = ((each.rows.row < 0) & (each.rows.day == MARCH // DAY) for each in (alone, whole))
    assert here.any() and not alone.faults
    for name, values in whole.evidence.items():
        np.testing.assert_allclose(alone.evidence[name][here], values[there], 1e-4, 1e-6, err_msg=name)


@pytest.mark.parametrize("key", sorted(FRAUDS.keys() - {"dormant"}))
def test_a_planted_fraud_has_no_label_and_only_the_files_own_merchants(key):
    stored = linked_decisions().scored
    fraud = Opening(stored, MARCH).plant(FRAUDS[key], 0.3, (2,))
    assert (fraud.labels_known_by() == -1).all() and fraud.time.min() >= MARCH
    assert np.isin(fraud.merchant, stored.rows.merchant).all()
    assert (fraud.column("kept:customer_id") >= 0).all() and (fraud.column("kept:entry_mode") >= 0).all()


def test_the_money_before_the_first_alert_leaves_out_the_payment_that_is_stopped():
    stored = run(history_then([20, 21, 22] * 30, [20] * 20), only("rule_cost"))
    assert outcome(stored, [2, 3, 4, 5], [21, 22, 900, 800]) == Outcome(
        True, Money({"": 43}), Money({"": 1743})
    )
    assert outcome(stored, [2, 3], [21, 22]) == Outcome(False, Money({"": 43}), Money({"": 43}))


@pytest.mark.parametrize(("check", "taken"), [("trend_stable", {}), ("trend_period", {"": 1700})])
def test_an_alert_that_the_card_would_have_raised_anyway_is_no_catch(check, taken):
    history = [20] * 730 if check == "trend_stable" else np.random.default_rng(0).uniform(1, 60, 60).round()
    quiet, loud = (run(history_then(history, [each] * 28), only(check)) for each in (20, 500))
    assert not len(quiet.alerts) and len(loud.alerts)
    assert outcome(quiet, [2, 3], [900, 800]) == Outcome(True, Money(taken), Money({"": 1700}))
    assert not outcome(loud, [2, 3], [900, 800]).caught


def test_a_card_that_is_stopped_already_gives_no_catch():
    stopped = (Entry(ListKind.STOLEN, "card", 0, 0),)
    stored = run(history_then([20, 21, 22] * 30, [20] * 5), lists=stopped)
    assert len(stored.alerts) >= 5 and not outcome(stored, [2], [21]).caught


def test_averages_keep_currencies_apart():
    pounds, yen = Money({"GBP": 100}), Money({"JPY": 30_000})
    tally = Tally([Outcome(True, Money({"GBP": 50}), pounds), Outcome(False, yen, yen)])
    assert (tally.taken.totals, tally.share_taken, tally.share_caught) == (
        {"GBP": 25, "JPY": 15_000},
        0.75,
        0.5,
    )


def test_two_settings_meet_the_same_frauds_and_no_fraud_disturbs_another():
    balanced = linked_decisions()
    silent = decide(balanced.scored, balanced.settings.changed(only("")))
    both = stress_test([("silent", silent), ("balanced", balanced)], trials=1, seed=3)
    nothing, some = both.sides
    assert (nothing.whole.caught, nothing.alerts_a_day) == (0, 0)
    assert nothing.whole.taken == nothing.whole.at_stake == some.whole.at_stake
    assert some.whole.caught and some.alerts_a_day == pytest.approx(len(balanced.alerts) / 365)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fraudlab.stress.run.DIFFICULTIES", {"Careful": 0.6})
        fewer = stress_test([("balanced", balanced)], trials=1, seed=3).sides[0]
    assert fewer.tallies == {key: tally for key, tally in some.tallies.items() if key[1] == "Careful"}


def test_a_bare_file_with_nothing_under_review_is_tested_on_what_it_has():
    result = stress_test([("saved", run(history_then([20, 21, 22] * 30, [])))], trials=1)
    assert [each.key for each in result.frauds] == [
        "many_small",
        "few_large",
        "card_testing",
        "compromised_merchant",
    ]
    assert result.sides[0].alerts_a_day is None
    assert 'Not tried: "Many cards on one device". The file lacks a device or an IP address.' in notes(result)


def test_the_command_is_seeded_changes_nothing_and_agrees_with_the_function(tmp_path):
    path, file = tmp_path / "few.fraudlab", tmp_path / "few.csv"
    days = np.arange("2023-01-01", "2023-05-01", dtype="datetime64[D]")
    lines = [f"{card},{day},{20 + at % 7}" for card in "ABC" for at, day in enumerate(days)]
    file.write_text("\n".join(["card,date,amount", *lines]))
    fraudlab("import", path, file)
    fraudlab("train", path)
    before, options = path.read_bytes(), ("--trials=1", "--against=paper")
    result = fraudlab("stress", path, *options, "--json")
    record = json.loads(result.stdout)
    assert record == api.stress_test(path, trials=1, against="paper") and "simulated" in result.stderr
    assert [each["name"] for each in record["settings"]] == ["The saved settings", "The paper preset"]
    stakes = [each["money_at_stake"] for each in record["settings"][0]["scenarios"]]
    other = table(fraudlab("stress", path, "--trials=1", "--seed=1").stdout)
    assert len(other) == len(stakes) and [float(each["money_at_stake"]) for each in other] != stakes
    assert path.read_bytes() == before
    assert "no version" in fraudlab("stress", path, "--against=May", exit_code=1).stderr

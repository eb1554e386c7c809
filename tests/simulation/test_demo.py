import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import Casebook
from fraudlab.cases.queue import build_queue
from fraudlab.detectors.belief import BELIEF, LUHN
from fraudlab.detectors.rules.checks import CARD_SCORE, RULES
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.domain.clock import to_time
from fraudlab.domain.errors import CancelledError
from fraudlab.engine.decisions import decide
from fraudlab.engine.presets import preset
from fraudlab.explore.common_points import common_points
from fraudlab.simulation.cards import breach_of
from fraudlab.simulation.demo import PLAN, build_demo, demo_cards, simulated_cards
from fraudlab.simulation.scenarios import SCENARIOS
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.inputs import read_rows
from fraudlab.workflows.scoring import score_workspace
from tests.workspaces import fraudlab, table


@pytest.fixture(scope="module")
def scored(demo):
    def fail(step, done):
        pytest.fail(f"Opening the demo had work left to do: {step}")

    return score_workspace(demo, progress=fail)


@pytest.fixture(scope="module")
def paper(scored):
    return decide(scored, preset("paper", scored.model))


def test_the_demo_opens_already_scored_with_a_year_to_replay(demo, scored):
    assert list(demo.parent.iterdir()) == [demo]
    assert scored.model.until + 1 == to_time("2024-01-01")
    assert scored.faults == {}
    assert {"customer_id", "device_id", "entry_mode", "response_code"} <= {
        each.name for each in scored.rows.kept
    }
    assert 0.005 < np.mean(scored.rows.declined == 1) < 0.03
    assert set(np.unique(scored.evidence["trend_class"][scored.live])) >= set(TrendClass)


def test_each_attack_across_cards_is_one_case_and_the_honest_crowds_are_none(scored):
    queue = build_queue(decide(scored), Casebook())
    attacks = [Case(queue, int(index)) for index in np.flatnonzero(queue.is_attack)]
    # A customer's case may tie unrelated alerts on two cards, and is no attack.
    attacks = [case for case in attacks if case.subject.noun != "customer"]
    assert sorted(case.subject.noun for case in attacks) == ["device", "merchant", "merchant"]
    assert all(case.cards >= 4 and scored.rows.fraud[case.covered].all() for case in attacks)
    assert all(f" {case.subject.noun}" in case.reasons[0] for case in attacks)


def test_only_the_demos_own_cards_count_as_simulated(demo, scored, tmp_path):
    (tmp_path / "own.csv").write_text("card,date,amount\n0 first by name,2024-01-25,20.00\n")
    added_to, other = Path(shutil.copy(demo, tmp_path)), tmp_path / "other.fraudlab"
    for path, expected in ((added_to, list(scored.rows.names["card"])), (other, [])):
        import_files(path, [tmp_path / "own.csv"])
        with Workspace.open(path) as workspace:
            names = read_rows(workspace).names["card"]
            assert [names[card] for card in simulated_cards(workspace)] == expected


def test_every_scenario_strikes_two_cards_in_the_replay():
    struck = Counter()
    for card in demo_cards():
        struck.update(set(card.scenario[card.transactions.time >= to_time("2024-01-01")].tolist()))
    assert min(struck[index] for index in range(len(SCENARIOS))) >= 2


def test_the_default_settings_catch_fraud_and_raise_false_alarms(scored):
    alerted = scored.rows.fraud[decide(scored).alerts.position]
    assert min((alerted == 1).sum(), (alerted == 0).sum()) >= 10


@pytest.mark.parametrize("name", ["paper", "balanced"])
def test_each_rule_fails_and_passes_in_the_replay(scored, name):
    decisions = decide(scored, preset(name, scored.model))
    for check in (*RULES, LUHN, BELIEF):
        judged = scored.live & ~np.isnan(decisions.values[check.name])
        assert set(decisions.flags[check.name][judged]) == {True, False}, check.name


def test_a_run_of_fails_sinks_a_card_score(scored):
    assert set(decide(scored).flags[CARD_SCORE.name][scored.live]) == {True, False}


def test_each_belief_step_goes_both_ways_in_the_replay(paper):
    live = paper.scored.live
    values = {name: array[live] for name, array in paper.values.items()}
    initial, moved = values["belief_initial"], values["belief"] - values["belief_initial"]
    ways = {
        "address": [paper.rows.address_match[live] == match for match in (0, 1)],
        "outlierness": [values["belief_outlierness"] > 0.5, values["belief_outlierness"] == 0],
        "combination": [initial < 0.3, (initial > 0.3) & (initial < 0.7), initial > 0.7],
        "histories": [
            sign * (values["belief_if_fraud"] - values["belief_if_genuine"]) > 0 for sign in (1, -1)
        ],
        "bayes": [moved > 0, moved < 0],
    }
    assert [step for step, each in ways.items() if not all(way.any() for way in each)] == []


def test_a_cancelled_demo_leaves_nothing(tmp_path):
    def cancel(step, done):
        if done > 0.25:
            raise CancelledError

    with pytest.raises(CancelledError):
        build_demo(tmp_path / "Demo.fraudlab", cancel)
    assert list(tmp_path.iterdir()) == []


def test_an_existing_file_is_never_replaced(tmp_path):
    (tmp_path / "Demo.fraudlab").write_text("verdicts")
    build_demo(tmp_path / "Demo.fraudlab")
    assert (tmp_path / "Demo.fraudlab").read_text() == "verdicts"


def test_the_compromised_merchant_is_named(scored):
    (point,) = common_points(scored.rows, scored.horizon)
    assert scored.rows.names["merchant"][point.merchant] == breach_of(PLAN).merchant


def test_a_script_gives_an_attack_one_verdict_by_the_name_in_the_cases_table(demo, tmp_path):
    path = Path(shutil.copy(demo, tmp_path))

    def attack():
        (case,) = (
            row for row in table(fraudlab("export", path, "cases").stdout) if row["subject"] == "device"
        )
        return case

    before = attack()
    fraudlab("verdict", path, before["card"], before["start"][:10], "fraud", "--weaker", "--note", "Emulator")
    assert (attack()["status"], attack()["notes"], attack()["currency"]) == ("fraud", "Emulator", "GBP")
    with Workspace.open(path) as workspace:
        rows = read_rows(workspace)
    on_device = rows.column("kept:device_id") == rows.names["kept:device_id"].index(before["card"])
    assert np.array_equal(rows.verdict == 1, on_device)
    assert int(attack()["cards"]) == len(set(rows.card[on_device])) >= int(before["cards"])

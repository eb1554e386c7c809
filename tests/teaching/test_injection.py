from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, HOUR, new_year
from fraudlab.engine.card_view import CardView
from fraudlab.engine.decisions import extent
from fraudlab.engine.replay import Cursor
from fraudlab.engine.training import TrainingOptions
from fraudlab.simulation.fraudster import ScenarioError
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.writing import write_simulation
from fraudlab.teaching.distances import distances
from fraudlab.teaching.injection import Injection, Overlay, stored_positions
from fraudlab.teaching.lesson import Lesson, LessonError, Moment, NoExampleError, Step, View
from fraudlab.teaching.lesson_files import read_lesson
from fraudlab.teaching.preparing import prepare
from fraudlab.teaching.scoreboard import scoreboard
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.opening import open_for_viewing
from fraudlab.workflows.training import train_workspace

PLAN = Plan(cards=3, years=3, seed=2, activity=0.3, scenarios=())
START = new_year(PLAN.test_year) * DAY
AT = START + 150 * DAY + 9 * HOUR


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    file = tmp_path_factory.mktemp("teaching") / "cards.csv"
    write_simulation(file, PLAN)
    import_files(path := file.with_suffix(".fraudlab"), [file])
    train_workspace(path, TrainingOptions(until=START - 1, jobs=1))
    return path


@pytest.fixture(scope="module")
def opened(path):
    return open_for_viewing(path)


def view_at(decisions, card, time):
    own = decisions.of_card(card)
    arrived = int((own.rows.time <= time).sum())
    return CardView(card, own, 0, arrived, Cursor(time, arrived))


def test_an_injection_changes_nothing_before_it_and_no_other_card(opened):
    stored, overlay = opened.decisions, Overlay.over(opened.decisions, Injection(1, "many_small", AT))
    rows = overlay.decisions.rows
    untouched = np.flatnonzero((rows.card != 1) | (rows.time < AT))
    before = stored_positions(rows, untouched)
    assert np.array_equal(rows.row[untouched], stored.rows.row[before])
    assert np.array_equal(overlay.decisions.values["risk"][untouched], stored.values["risk"][before], True)
    for time in (AT - 1, AT + HOUR, AT + 9 * DAY):
        assert overlay.stored_cursor(overlay.timeline.at_time(time)) == opened.timeline.at_time(time)
        assert overlay.cursor_from(opened.timeline.at_time(time)) == overlay.timeline.at_time(time)


def test_a_fraud_that_training_would_have_seen_is_refused(opened):
    with pytest.raises(ScenarioError, match="Training saw everything through"):
        Overlay.over(opened.decisions, Injection(0, "few_large", START - DAY))


@pytest.mark.parametrize("card", range(3))
@pytest.mark.parametrize("scenario", ["many_small", "few_large"])
def test_the_scoreboard_agrees_with_walking_through_the_payments(opened, card, scenario):
    decisions = Overlay.over(opened.decisions, Injection(card, scenario, AT)).decisions
    for now in (AT + HOUR, AT + 2 * DAY, AT + 40 * DAY):
        view = view_at(decisions, card, now)
        rows, standings = view.rows, scoreboard(view, opened.decisions.of_card(card))
        fraud = rows.row < 0
        assert {"trend", "rules", "hmm", "belief", "risk"} <= {each.detector.name for each in standings}
        for standing in standings:
            losses = []
            for check in standing.detector.checks:
                for at in np.flatnonzero(view.decisions.flags[check.name][: len(rows)]):
                    start, end = (each[0] for each in extent(check.scope, rows.time[at : at + 1]))
                    if check.scope is Scope.TRANSACTION:
                        losses += [rows.amount[:at][fraud[:at]].sum()] * bool(fraud[at])
                    elif end <= now and (fraud & (rows.time >= start) & (rows.time <= end)).any():
                        losses.append(rows.amount[fraud & (rows.time <= end)].sum())
            assert (standing.check is not None) == bool(losses)
            assert standing.lost.amount == pytest.approx(min(losses, default=rows.amount[fraud].sum()))
        assert [each.lost.amount for each in standings] == sorted(each.lost.amount for each in standings)


def test_the_permuted_distance_is_the_least_of_all_orders_and_waits_for_the_weeks_end(opened):
    week = distances(view_at(opened.decisions, 1, AT + 9 * DAY), AT)
    least = min(np.linalg.norm(week.spent - order) for order in permutations(week.reordered))
    assert week.permuted == pytest.approx(least / np.linalg.norm(week.reordered), rel=1e-5)
    assert distances(view_at(opened.decisions, 1, week.first_day * DAY), AT) is None


def test_a_lesson_takes_the_first_example_of_which_its_claims_are_true(path, opened):
    rows = opened.decisions.rows
    third = np.sort(rows.amount[rows.time >= START])[-3]

    def lesson(claim):
        step = Step("{amount:money}", at="big", claims=(claim,))
        return Lesson("T", (step,), workspace="cards", moments={"big": Moment(best="amount")})

    assert prepare(lesson(f"amount <= {third}"), path)[1].scenes[0].text == f"£{third:,.2f}"
    with pytest.raises(NoExampleError, match='no example for "T"'):
        prepare(lesson("amount < 0"), path)
    with pytest.raises(LessonError, match='"colour", which is no fact'):
        prepare(lesson("colour > 0"), path)


def test_a_lesson_from_another_workspace_says_which(path):
    step = Step("Look", place=View("someone else's", np.datetime64(AT, "s").item()))
    with pytest.raises(LessonError, match="It was made on March: open that"):
        prepare(Lesson("T", (step,), workspace="March"), path)


def test_the_manuals_lesson_plays(path, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8")
    (tmp_path / "a.toml").write_text(manual.split("```toml\n")[1].split("```")[0], encoding="utf-8")
    (scene,) = prepare(read_lesson(tmp_path / "a.toml"), path)[1].scenes
    assert scene.injection.scenario == "few_large" and "Cost" in scene.text

import shutil

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

import fraudlab as api
from fraudlab.cases.case import Case
from fraudlab.cases.queue import Status
from fraudlab.domain.clock import DAY, iso
from tests.cases.months import FIRST_DAY, Issuer, every_case, is_fraud, open_cases
from tests.workspaces import fraudlab, table

SCORES = ("risk", "probability", "rule_score", "card_score", "hmm_drop", "belief", "trend_period")


def scores_by_row(queue):
    """Everything that was said of each row under review."""
    decisions, live = queue.decisions, queue.decisions.scored.live
    said = np.nan_to_num([decisions.decision, *(decisions.values[name] for name in SCORES)], nan=-9)
    return dict(zip(decisions.rows.row[live].tolist(), said.T[live].tolist(), strict=True))


def test_in_a_month_of_imports_presets_and_training_no_case_loses_its_number_notes_or_verdict(tmp_path):
    issuer = Issuer(tmp_path, cards=50, large_a_day=1)
    issuer.add_days(0, 60)
    api.train(issuer.path)
    fraudlab("settings", issuer.path, "--preset", "strict")
    last, numbers, notes, verdicts, warned = issuer.queue(), {}, {}, {}, []

    def assert_nothing_lost(said, meant=False):
        nonlocal last
        before, last = scores_by_row(last), issuer.queue()
        scores, cases = scores_by_row(last), {case.number: case for case in every_case(last)}
        if any(scores.get(row, told)[:2] != told[:2] for row, told in before.items()):
            assert "of earlier transactions have changed" in said
            assert ("Warning" in said) != meant
            warned.append(meant)
        assert sorted(cases) == list(range(1, len(cases) + 1))
        assert len(set(last.covered.tolist())) == len(last.covered), "A payment is in two cases"
        for case in cases.values():
            assert numbers.setdefault(case.number, case.title()) == case.title()
        assert {number: [note.text for note in cases[number].notes] for number in notes} == notes
        assert all(cases[number].status is not Status.WITHDRAWN for number in notes)
        assert {number: case.status for number, case in cases.items() if case.closed} == verdicts

    for day in range(60, 90):
        said = issuer.add_days(day, day + 1)
        assert "Warning" not in said
        assert_nothing_lost(said)
        if day % 6 == 0:
            today = iso(FIRST_DAY + (day + 1) * DAY - 1)
            late = [(name, today) for name in issuer.frauds_of(day - 12)]
            assert "Warning" not in issuer.add(f"reports-{day}.csv", "id chargeback_date", late)
        if day % 4 == 0:
            judged, noted = open_cases(last)[-1], open_cases(last)[0]
            issuer.judge([judged])
            verdicts[judged.number] = Case(
                queue := issuer.queue(), queue.find(None, 0, 0, judged.number)
            ).status
            fraudlab("case", "note", issuer.path, noted.number, f"Rang on day {day}")
            notes.setdefault(noted.number, []).append(f"Rang on day {day}")
        if day in (66, 75):
            assert_nothing_lost(fraudlab("settings", issuer.path, "--preset", "lenient").stderr, meant=True)
            assert_nothing_lost(fraudlab("settings", issuer.path, "--preset", "strict").stderr, meant=True)
        if day == 80:
            imports = table(fraudlab("imports", issuer.path).stdout)
            number = next(each["import"] for each in imports if each["file"] == "days-72.csv")
            assert_nothing_lost(fraudlab("undo-import", issuer.path, number).stderr)
            corrected = [(*line[:3], line[3] * 2, *line[4:]) for line in issuer.payments(72)]
            assert_nothing_lost(
                issuer.add("corrected.csv", "id card time amount merchant category", corrected)
            )
        if day % 7 == 0:
            waiting = {case.number for case in open_cases(issuer.queue())}
            assert_nothing_lost(" ".join(api.train(issuer.path)))
            assert {case.number for case in open_cases(last)} == waiting != set()
    assert warned == [True] * 4 + [False] * 2
    assert len(last.decisions.scored.model.trainings) == 5
    # Otherwise the weekly calibration would have had nothing to disturb.
    assert last.decisions.settings.earlier("rule_cost.threshold")


def test_working_a_queue_improves_the_next_months_ranking(tmp_path):
    worked, idle = Issuer(tmp_path, cards=150, large_a_day=2), Issuer(tmp_path, cards=150, large_a_day=2)
    worked.add_days(0, 70)
    api.train(worked.path, until="2023-01-25")
    fraudlab("settings", worked.path, "--budget", "6")
    idle.path = shutil.copy(worked.path, tmp_path / "idle.fraudlab")
    worked.judge(open_cases(worked.queue()))

    def next_months_precision(issuer):
        api.train(issuer.path)
        issuer.add_days(70, 100)
        decisions = issuer.queue().decisions
        later = decisions.rows.time >= FIRST_DAY + 70 * DAY
        return average_precision_score(is_fraud(decisions.rows)[later], decisions.values["risk"][later])

    found = next_months_precision(worked), next_months_precision(idle)
    assert found[0] > found[1] + 0.2


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    issuer = Issuer(tmp_path_factory.mktemp("issuer"), cards=20, large_a_day=1)
    issuer.add_days(0, 60)
    api.train(issuer.path)
    return issuer.path


@pytest.fixture
def issuer(original, tmp_path):
    issuer = Issuer(tmp_path, cards=20, large_a_day=1)
    shutil.copy(original, issuer.path)
    return issuer


def named(cases):
    return {(case.title(), case.start) for case in cases}


def test_training_until_a_later_date_keeps_the_cases_before_it_and_counts_the_verdicts(issuer):
    fraudlab("settings", issuer.path, "--budget", "1")
    cases = sorted(open_cases(issuer.queue()), key=lambda case: case.start)
    issuer.judge([cases[0], cases[1], cases[-1]])
    said = fraudlab("train", issuer.path, "--until", "2023-02-24").stderr
    assert "Used 2 verdicts" in said and "1 verdict lies after the training date" in said
    earlier = [case for case in cases[2:-1] if case.end < FIRST_DAY + 55 * DAY]
    now = {case.number: (case.risk, case.reasons) for case in open_cases(issuer.queue())}
    assert earlier and all(now[case.number] == (case.risk, case.reasons) for case in earlier)


def test_an_earlier_model_goes_once_its_stretch_is_old_and_its_cases_stay(issuer):
    fraudlab("settings", issuer.path, "--budget", "1")
    first = {case.number for case in open_cases(issuer.queue())}
    api.train(issuer.path)
    issuer.add_days(60, 155)
    assert "through Wed 1 Mar 2023 have left the review" in " ".join(api.train(issuer.path))
    queue = issuer.queue()
    assert {case.number for case in open_cases(queue)} > first != set()
    assert len(queue.decisions.scored.model.earlier) == 1


def test_training_again_keeps_the_options_for_labels_and_scores_anew_only_if_they_are_changed(issuer):
    issuer.add("labels.csv", "id fraud", [(name, 1) for day in range(60) for name in issuer.frauds_of(day)])
    assert "are scored anew" in fraudlab("train", issuer.path, "--no-labels").stderr
    blind = fraudlab("score", issuer.path).stdout
    assert "Labels are ignored" in fraudlab("train", issuer.path).stderr
    assert fraudlab("score", issuer.path).stdout == blind
    fraudlab("train", issuer.path, "--no-labels", "--until", "2023-02-14")
    assert fraudlab("score", issuer.path).stdout == blind
    fraudlab("train", issuer.path, "--labels")
    assert fraudlab("score", issuer.path).stdout != blind


def test_reviewing_all_keeps_the_open_cases_and_covers_older_rows_that_come_later(issuer):
    fraudlab("settings", issuer.path, "--budget", "1")
    waiting = named(open_cases(issuer.queue()))
    said = fraudlab("train", issuer.path, "--review-all").stderr
    assert "Every transaction is under review" in said and "calibrated on those days as a whole" in said
    assert named(open_cases(issuer.queue())) > waiting > set()
    old = [("Old", "Card 1", "2022-12-20 10:00:00", 20, "Grocer", "food")]
    assert "1 transaction added" in issuer.add("old.csv", "id card time amount merchant category", old)
    scores = table(fraudlab("score", issuer.path).stdout)
    assert len(scores) == 60 * 22 + 1 and {line["seen_in_training"] for line in scores} == {"0"}


def test_import_advises_training_once_much_has_come_in(issuer):
    assert "Train again" not in issuer.add_days(60, 70)
    assert "grown by 440 transactions since the last training. Train again" in issuer.add_days(70, 80)
    api.train(issuer.path)
    frauds = [(name, 1) for day in range(40) for name in issuer.frauds_of(day)]
    assert "Train again" not in issuer.add("few.csv", "id fraud", frauds[:5])
    assert "40 more frauds are known" in issuer.add("many.csv", "id fraud", frauds)


@pytest.mark.parametrize("stray", ["2042-02-01 12:00:00", "2099-12-31 12:00:00", "1970-01-02 12:00:00"])
def test_a_stray_date_moves_no_split_or_rate(issuer, tmp_path, stray):
    other = Issuer(tmp_path, cards=20, large_a_day=1)
    other.path = tmp_path / "stray.fraudlab"
    other.add_days(0, 60)
    other.add(
        "stray.csv", "id card time amount merchant category", [("X", "Card X", stray, 20, "Grocer", "food")]
    )
    for options in ((), (), ("--review-all",)):
        fraudlab("train", other.path, *options)
        usual, found = issuer.queue(), other.queue()
        one, two = (each.decisions.scored for each in (usual, found))
        assert (two.model.learned_until, two.horizon) == (one.model.learned_until, one.horizon)
        assert two.model.payments_a_day == one.model.payments_a_day
        assert two.days_under_review(two.horizon) == one.days_under_review(one.horizon)
        assert len(found) == pytest.approx(len(usual), abs=1)
        fraudlab("train", issuer.path, *("--review-all",) * bool(one.model.earlier))


def test_scoring_says_what_a_budget_really_gave(issuer):
    result = fraudlab("score", issuer.path, "--budget", "1")
    alerts = sum(line["decision"] != "allow" for line in table(result.stdout))
    assert alerts and f"That is {alerts / 15:.1f} a day, for a budget of 1." in result.stderr

"""Claims, owners, conflicts and second reviews."""

import numpy as np
import pytest

from fraudlab.cases import updating
from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.editing import DecidedMeanwhileError
from fraudlab.cases.lookup import case_numbered
from fraudlab.cases.updating import read_queue
from fraudlab.cases.verdicts import give_verdict, label_payments
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.lists import ListKind
from fraudlab.domain.parties import CARD, Party
from fraudlab.engine.replay import Timeline
from fraudlab.explore.visible import Visible
from fraudlab.investigations import editing
from fraudlab.investigations.dossier import Dossier
from fraudlab.store.team import read_reviews
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace
from fraudlab.summary.period import Period
from fraudlab.summary.team import the_team
from tests.cases.desks import cases_of
from tests.workspaces import fraudlab, table


def take(who):
    return int(fraudlab("case", "next", who).stdout.split()[0])


def cases(who):
    return {int(row["number"]): row for row in table(fraudlab("export", who, "cases").stdout)}


def test_each_takes_another_case_until_a_lease_lapses(team, postgres):
    fraudlab("case", "assign", team.lead, 3, "bob")
    first, second = take(team.ann), take(team.ann)
    assert "No open case is free" in fraudlab("case", "next", team.ann, exit_code=1).stderr
    assert sorted([first, second, take(team.bob)]) == [1, 2, 3]
    assert "With ann" in fraudlab("case", "show", team.reader, first).stdout
    assert "Only a lead may take" in fraudlab("case", "assign", team.bob, first, "bob", exit_code=1).stderr
    assert "no analyst or lead" in fraudlab("case", "assign", team.ann, first, "reader", exit_code=1).stderr
    with postgres.connect(team.database) as owner:
        owner.execute("UPDATE claims SET until = until - 901 WHERE case_number = %s", [second])
    assert take(team.bob) == second


def test_a_case_is_handed_over_with_a_note_and_a_due_date(location, team_file):
    fraudlab("copy", team_file, location)
    with Workspace.open(location) as workspace:
        user = workspace.user
        fraudlab("case", "assign", location, 2, user, "--due=2030-01-31", "--note=Call the holder")
        assert [case.number for case in cases_of(workspace, owner=user)] == [2]
        assert {case.number for case in cases_of(workspace, owner="")} == {1, 3}
    row = cases(location)[2]
    assert (row["assignee"], row["due"][:10], row["notes"]) == (user, "2030-01-31", "Call the holder")


def test_a_conflict_says_who_decided_what_and_a_repeat_records_nothing(team):
    with Workspace.open(team.bob) as bob:
        queue = read_queue(bob)
        fraudlab("case", "verdict", team.ann, 1, "fraud")
        with pytest.raises(DecidedMeanwhileError, match="ann closed case 1 as fraud"):
            give_verdict(bob, [case_numbered(queue, 1)], Verdict.GENUINE)
        assert "ann closed" in fraudlab("case", "verdict", team.bob, 1, "genuine", exit_code=1).stderr
        for _ in range(2):
            fraudlab("case", "verdict", team.ann, 1, "fraud", "--note=Stolen")
        caught_up, whole = read_casebook(bob, queue.book), read_casebook(bob)
        assert len(whole.rulings) == len(whole.notes) == 1 and caught_up.cases == whole.cases
        np.testing.assert_equal(caught_up.payments, whole.payments)
    fraudlab("case", "verdict", team.bob, 1, "reopen")
    fraudlab("case", "verdict", team.bob, 1, "genuine")
    with Workspace.open(team.bob) as bob:
        for number in (2, 3):
            caught_up, whole = read_casebook(bob, caught_up), read_casebook(bob)
            assert (caught_up.rulings, caught_up.labels) == (whole.rulings, whole.labels)
            fraudlab("case", "verdict", team.ann, number, "fraud")
    assert (cases(team.reader)[1]["status"], cases(team.reader)[1]["decided_by"]) == ("genuine", "bob")


def test_the_second_reviewer_is_another_person_who_cannot_see_the_first_verdict(team, tmp_path):
    fraudlab("team", "review", team.lead, "--above=500")
    for number, word in ((1, "genuine"), (2, "genuine"), (3, "fraud")):
        fraudlab("case", "verdict", team.ann, number, word)
    assert [row["status"] for _, row in sorted(cases(team.bob).items())] == ["open", "open", "fraud"]
    assert "Another person" in fraudlab("case", "verdict", team.ann, 1, "genuine", exit_code=1).stderr
    fraudlab("case", "next", team.ann, exit_code=1)
    with Workspace.open(team.bob) as bob:
        assert read_reviews(bob) == []
        for name in ("audit", "case_history", "verdicts", "verdict_payments"):
            assert "genuine" not in str(bob.db.execute(f"SELECT * FROM {name}").fetchall()).lower()
        case = case_numbered(read_queue(bob), 1)
        with pytest.raises(FraudLabError, match="whole case"):
            label_payments(bob, case.queue, case.covered, Verdict.FRAUD)
    assert {take(team.bob), take(team.bob)} == {1, 2}
    assert "as ann found" in fraudlab("case", "verdict", team.bob, 1, "genuine").stderr
    assert "ann said genuine, bob said fraud" in fraudlab("case", "verdict", team.bob, 2, "fraud").stderr
    assert cases(team.ann)[2]["status"] == "unsure"
    fraudlab("case", "verdict", team.bob, 2, "fraud", exit_code=1)
    fraudlab("case", "verdict", team.lead, 2, "fraud")

    (tmp_path / "late.csv").write_text(
        "card,date,amount,chargeback_date\n411111******1111,2023-03-06,500,2023-04-20\n"
    )
    fraudlab("import", team.lead, tmp_path / "late.csv")
    people = {row.pop("person"): row for row in table(fraudlab("team", "show", team.reader).stdout)}
    figures = {
        name: [float(people[name][key]) for key in ("verdicts", "reviewed", "agreed", "contradicted")]
        for name in ("ann", "bob")
    }
    assert figures == {"ann": [3, 2, 0.5, 1], "bob": [2, 2, 0.5, 1]}
    assert (people["ann"]["seconds"], float(people["bob"]["seconds"]) < 900, people["reader"]["role"]) == (
        "",
        True,
        "reader",
    )
    with Workspace.open(team.reader) as reader:
        assert the_team(Period.read(reader, None, None)).lead.startswith("3 cases opened and 3 closed")


def test_money_with_no_exchange_rate_does_not_escape_the_second_review(team, tmp_path):
    (tmp_path / "abroad.csv").write_text(
        "card,time,amount,currency,merchant,authenticated\n4012888888881881,2023-03-25 10:00:00,9000000,XOF,Hotel,0\n"
    )
    fraudlab("import", team.lead, tmp_path / "abroad.csv")
    fraudlab("team", "review", team.lead, "--above=500")
    assert "stays open" in fraudlab("case", "verdict", team.ann, 4, "genuine").stderr


def test_an_investigation_gives_no_first_verdict_away(team):
    fraudlab("team", "review", team.lead, "--above=500")
    with Workspace.open(team.ann) as ann:
        queue = read_queue(ann)
        number = editing.start(ann, "Jewellery", editing.Items(queue, [case_numbered(queue, 1)]))
        timeline = Timeline.of(queue.decisions.rows)
        dossier = Dossier.read(ann, number, queue, Visible(queue.decisions, timeline, timeline.end))
        with pytest.raises(FraudLabError, match="Case 1 needs two reviews"):
            editing.judge(ann, dossier, Verdict.GENUINE)
        assert not Dossier.read(ann, number, queue, dossier.visible).record.outcome


def test_leads_with_other_code_do_not_update_the_cases_in_turn(team, monkeypatch):
    with Workspace.open(team.lead) as lead:
        updating.update_cases(lead)
        monkeypatch.setattr(updating, "code_version", lambda: "another desktop")
        before = lead.commits
        updating.update_cases(lead)
        assert lead.commits == before
        # What a desktop without one of the plug-ins has stored is completed once, and then stays.
        updating.mark_outdated(lead)
        for missing in (["a plug-in"], [], ["a plug-in"], []):
            monkeypatch.setattr(updating, "missing_plugins", lambda _, missing=missing: missing)
            updating.update_cases(lead)
        assert lead.commits == before + 3


def test_an_analyst_works_an_investigation(team, tmp_path):
    (tmp_path / "letter.bin").write_bytes(content := bytes(range(256)))
    with Workspace.open(team.ann) as ann:
        queue = read_queue(ann)
        timeline, held = Timeline.of(queue.decisions.rows), [case_numbered(queue, each) for each in (1, 2)]
        number = editing.start(ann, "Jewellery", editing.Items(queue, held, [Party(CARD, 0)], np.array([5])))
        editing.attach(ann, number, tmp_path / "letter.bin")
        editing.change(ann, number, "Jewellery", "bob")
        editing.remove(ann, number, 2)
        dossier = Dossier.read(ann, number, queue, Visible(queue.decisions, timeline, timeline.end))
        editing.save_attachment(ann, dossier.record.attachments[0], tmp_path / "back.bin")
        editing.judge(ann, dossier, Verdict.FRAUD)
        editing.put_on_list(ann, dossier, ListKind.BLOCKED, 0, False)
        editing.remove(ann, number, dossier.record.attachments[0])
    assert (tmp_path / "back.bin").read_bytes() == content and dossier.record.cases == [1]
    raised = cases(team.bob)
    assert raised[1]["status"] == "fraud" and len(raised) > 3
    assert raised.keys() == cases(team.lead).keys() == cases(team.reader).keys()

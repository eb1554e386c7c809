"""No verdict is lost or recorded twice when the server goes away."""

import multiprocessing
import sys
import time
from collections import Counter
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import pytest

from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.filters import Filter, choose
from fraudlab.cases.lookup import case_numbered
from fraudlab.cases.owners import take_next
from fraudlab.cases.updating import read_queue
from fraudlab.cases.verdicts import give_verdict
from fraudlab.domain.errors import ServerAwayError
from fraudlab.store import audit
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace
from tests.cases.desks import make_workspace
from tests.teams import make_team

CASES = 400


@pytest.mark.parametrize("arrives", [True, False])
def test_a_commit_whose_answer_is_lost_is_found_out(team, monkeypatch, arrives):
    with Workspace.open(team.ann) as ann:
        script = ann.server.script

        def breaking(statement):
            if statement == "COMMIT":
                monkeypatch.undo()
                script("COMMIT" if arrives else "SELECT 1")
                ann.server.connection.close()
            script(statement)

        monkeypatch.setattr(ann.server, "script", breaking)
        try:
            audit.record(ann, "note", "once")
        except ServerAwayError:
            assert not arrives
            audit.record(ann, "note", "once")
        assert [each.detail for each in audit.read_audit(ann)].count("once") == 1


class Member:
    """Keeps its connection, so that a crash most likely meets it at work, and tries again until it is answered."""

    def __init__(self, address):
        self._address, self._workspace = address, None

    def patiently(self, act):
        while True:
            try:
                self._workspace = self._workspace or Workspace.open(self._address)
                return act(self._workspace)
            except ServerAwayError:
                self.close()
                time.sleep(0.1)

    def close(self):
        if self._workspace:
            self._workspace.close()
        self._workspace = None


def work(address):
    """Returns the numbers of the cases that it was told it had closed."""
    with closing(Member(address)) as member:
        queue, closed = member.patiently(read_queue), []
        order = choose(queue, Filter())
        while number := member.patiently(partial(take_next, queue=queue, order=order)):
            case = case_numbered(queue, number)
            member.patiently(partial(give_verdict, cases=[case], verdict=Verdict.FRAUD))
            closed.append(number)
            queue = replace(queue, book=member.patiently(partial(read_casebook, earlier=queue.book)))
    return closed


def test_eight_processes_give_each_case_one_verdict_while_the_server_crashes(postgres, tmp_path):
    days = [date(2023, 3, 1) + timedelta(9 * n) for n in range(4)]
    failed = [(f"C{n // 4}", f"{days[n % 4]} 10:00:00", 50 + n, f"Shop {n}") for n in range(CASES)]
    with Workspace.open(make_workspace(tmp_path, failed)) as file:
        assert len(read_queue(file)) == CASES
    names = [f"analyst_{n}" for n in range(8)]
    team = make_team(postgres, file.path, dict.fromkeys(names, "analyst"))

    owner = Member(team.owner)

    def given():
        return owner.patiently(lambda workspace: workspace.value("SELECT count(*) FROM verdicts"))

    context = multiprocessing.get_context("spawn")
    if sys.platform == "linux":
        from tests.gui import forking

        context = forking.get_context("spawn")
    with context.Pool(len(names)) as pool, closing(owner):
        working = pool.map_async(work, [getattr(team, name) for name in names], 1)
        for count in (40, 130, 220):
            while given() < count and not working.ready():
                time.sleep(0.05)
            assert not working.ready(), working.get()
            postgres.crash()
            postgres.start()
        told = {
            (name, number) for name, closed in zip(names, working.get(280), strict=True) for number in closed
        }
    with Workspace.open(team.owner) as workspace:
        stored = workspace.db.execute("SELECT user, case_number FROM verdicts").fetchall()
        taken = workspace.value("SELECT count(*) FROM case_history WHERE action = 'taken'")
    assert Counter(number for _, number in stored) == Counter(range(1, CASES + 1))
    assert set(stored) == told and taken == CASES

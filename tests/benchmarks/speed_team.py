"""A workspace on a PostgreSQL server of its own, on the loopback interface, against the same in a file."""

import multiprocessing
import shutil
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.filters import Filter, choose
from fraudlab.cases.lookup import case_numbered
from fraudlab.cases.owners import take_next
from fraudlab.cases.queue import build_queue
from fraudlab.cases.updating import read_queue, update_cases
from fraudlab.cases.verdicts import give_verdict
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.opening import open_for_viewing
from tests.benchmarks.speed_data import seconds, timed
from tests.postgres import running_server
from tests.teams import make_team

VERDICTS, OPENINGS = 100, 7


def on_a_server(portfolio):
    portfolio.scored  # noqa: B018
    file = shutil.copy(portfolio.path, portfolio.folder / "team.fraudlab")
    with Workspace.open(file) as workspace:
        cases = len(read_queue(workspace))
    with running_server(durable=True) as server:
        team = make_team(server, file)
        turns = [[_in_a_new_process(place) for place in (team.ann, file)] for _ in range(OPENINGS)]
        shared, local = map(statistics.median, zip(*turns, strict=True))
        yield _line("Reopen on a server, to a queue", shared, local)
        shared, local = _verdicts(team.ann, team.bob), _verdicts(file, file)
        what = f"A verdict on a server, among {cases:,} cases and after a colleague's"
        yield _line(what, statistics.median(shared), statistics.median(local))
        yield _line("The same, at the 95th percentile", np.quantile(shared, 0.95), np.quantile(local, 0.95))


def _line(what, shared, local):
    return what, seconds(shared), f"a file, {seconds(local)}", f"{shared / local:.1f}× the time"


def _in_a_new_process(place):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(timed, partial(_reopen, place)).result()


def _reopen(place):
    """What the window does, from loading the driver and logging in."""
    decisions = open_for_viewing(place).decisions
    with Workspace.open(place) as workspace:
        update_cases(workspace)
        choose(build_queue(decisions, read_casebook(workspace)), Filter())


def _verdicts(place, colleague):
    """Each as the window's writer makes it, with a queue that a colleague's verdict has just outdated."""

    def give(who, case):
        with Workspace.open(who) as workspace:
            give_verdict(workspace, [case], Verdict.GENUINE)
            update_cases(workspace)

    times = []
    with Workspace.open(place) as workspace, Workspace.open(colleague) as other:
        queue = read_queue(workspace)
        for _ in range(VERDICTS):
            numbers = [take_next(each, queue, choose(queue, Filter())) for each in (other, workspace)]
            queue = build_queue(queue.decisions, read_casebook(workspace, queue.book))
            give(colleague, case_numbered(queue, numbers[0]))
            times.append(timed(partial(give, place, case_numbered(queue, numbers[1]))))
    return times

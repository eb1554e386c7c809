"""Bringing the stored cases up to date after a change to the workspace, and saying what that change did.

The workspace remembers what its cases were last updated for. So an update that a kill or a migration left undone is
made by whatever reads the queue next, and reading an up-to-date workspace stores nothing.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.past_results import PastResults, changes_since
from fraudlab.cases.queue import Queue, Status, build_queue
from fraudlab.cases.recording import record_cases
from fraudlab.domain.clock import NEVER, days_words
from fraudlab.domain.errors import CancelledError, FraudLabError, ReadOnlyError
from fraudlab.domain.words import counted, listed_in_words
from fraudlab.engine.code_version import code_version
from fraudlab.engine.decisions import Decisions, decide, decide_alerts
from fraudlab.engine.registry import PLUGINS
from fraudlab.engine.scoring import Scored
from fraudlab.store import cases as stored
from fraudlab.store.lists import read_lists
from fraudlab.store.models import load_model_meta
from fraudlab.store.rights import Role
from fraudlab.store.state import read_state, write_state
from fraudlab.store.verdicts import read_rulings
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, silent
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.opening import Decided
from fraudlab.workflows.plugins import missing_plugins, note_plugins, plugins_used_or_loaded
from fraudlab.workflows.saved import is_trained
from fraudlab.workflows.scoring import score_inputs

MOST_NAMED = 20
_UPDATED_FOR, _RESULTS = "cases updated for", "past results"


@dataclass(frozen=True)
class CaseChanges:
    """Each case is given as a line that names it."""

    opened: list[str] = field(default_factory=list)
    """The new cases, and the withdrawn ones that came back."""
    joined: int = 0
    withdrawn: list[str] = field(default_factory=list)
    waiting: int = 0
    """How many cases are open or snoozed now."""
    past: list[str] = field(default_factory=list)
    """What changed in results that had been given before."""
    unexpected: bool = False
    """Whether data changed those results, and not new settings or a training, which are meant to."""

    @property
    def headline(self) -> str:
        counts = {
            "opened": len(self.opened),
            "added payments to": self.joined,
            "withdrew": len(self.withdrawn),
        }
        done = [f"{verb} {counted(count, 'case')}" for verb, count in counts.items() if count]
        total = f"The queue has {counted(self.waiting, 'open case')}."
        return f"This {listed_in_words(done)}. {total}" if done else ""

    def summary(self) -> list[str]:
        """The lines that name a case are indented."""
        lines = [f"Warning: {each}" if self.unexpected else each for each in self.past]
        lines += [self.headline] if self.headline else []
        for verb, named in (("Opened", self.opened), ("Withdrawn", self.withdrawn)):
            lines += [f"  {verb}: {each}" for each in named[:MOST_NAMED]]
            lines += [f"  … and {len(named) - MOST_NAMED:,} more."] if len(named) > MOST_NAMED else []
        return lines


def read_queue(workspace: Workspace, progress: Progress = silent) -> Queue:
    """The queue under the workspace's saved settings."""
    decided = _update(workspace, progress, decide)[1]
    decisions = (
        decided[1] if decided else decide(score_inputs(workspace, read_inputs(workspace), progress=progress))
    )
    return build_queue(decisions, read_casebook(workspace))


def update_cases(workspace: Workspace, progress: Progress = silent) -> CaseChanges:
    """Opens the cases that alert now, and withdraws the untouched ones that no longer do.

    It does nothing in a workspace that is up to date, untrained or read-only. In a team only a lead withdraws cases.
    An analyst raises those that casework leads to, such as by a list, and only under what a lead last updated for.
    """
    return _update(workspace, progress, decide_alerts)[0]


def _update(
    workspace: Workspace, progress: Progress, deciding: Callable[[Scored], Decisions]
) -> tuple[CaseChanges, Decided | None]:
    """With the inputs and decisions that it went by, if it stored anything."""
    leads = workspace.role is Role.LEAD
    while workspace.role is not Role.READER:
        with workspace.read():
            before = read_state(workspace, _UPDATED_FOR) or {}
            if not is_trained(workspace):
                break
            now = _sources(workspace, before.get("last_time", NEVER))
            up_to_date = before in (now, now | {"complete": True})
            same_choices = before.get("choices") == now["choices"]
            if up_to_date or not (leads or same_choices):
                break
            inputs = read_inputs(workspace)
        decisions = deciding(score_inputs(workspace, inputs, progress=progress))
        progress("Updating the cases", 1)
        try:
            with workspace.write():
                # Scoring takes no lock, so someone else may have changed the workspace meanwhile.
                if now != _sources(workspace, now["last_time"]):
                    continue
                earlier = PastResults.read(read_state(workspace, _RESULTS)) if leads else None
                queue = build_queue(decisions, read_casebook(workspace))
                past = changes_since(earlier, queue) if earlier else []
                changes = CaseChanges(*_store(workspace, queue), past, unexpected=same_choices)
                if leads:
                    note_plugins(workspace)
                    write_state(workspace, _RESULTS, PastResults.of(decisions).as_json(queue))
                write_state(workspace, _UPDATED_FOR, _sources(workspace, inputs.rows.span[1]))
                return changes, (inputs, decisions)
        except ReadOnlyError:
            break
    return CaseChanges(), None


def try_to_update_cases(workspace: Workspace, progress: Progress = silent) -> CaseChanges:
    """For after a change that is already stored, and must not look as if it had failed."""
    return _try_to_update(workspace, progress, decide_alerts)[0]


def update_before_viewing(workspace: Workspace, progress: Progress) -> tuple[CaseChanges, Decided | None]:
    """As `try_to_update_cases`, with what an update read and decided, so that the viewer need not do that again."""
    return _try_to_update(workspace, progress, decide)


def _try_to_update(
    workspace: Workspace, progress: Progress, deciding: Callable[[Scored], Decisions]
) -> tuple[CaseChanges, Decided | None]:
    try:
        return _update(workspace, progress, deciding)
    except CancelledError:
        raise
    except FraudLabError as error:
        return CaseChanges(
            past=[f"The cases could not be brought up to date. {error}"], unexpected=True
        ), None


def mark_outdated(workspace: Workspace) -> None:
    """For a person's act that may leave an alert with no case, or a case with no reason to stay."""
    if sources := read_state(workspace, _UPDATED_FOR):
        write_state(workspace, _UPDATED_FOR, sources | {"data": ""})


def _sources(workspace: Workspace, last_time: int) -> dict[str, Any]:
    """Digests of all that the alerts depend on. A verdict counts if a payment or a training came after it."""
    model = load_model_meta(workspace) or {}
    heard_by = max(last_time, model.get("verdicts_by") or 0)
    verdicts = [each.number for each in read_rulings(workspace) if each.time <= heard_by]
    missing = missing_plugins(workspace)
    plugins: object
    if workspace.shared:
        # Leads' desktops may differ in code and plug-ins, and must not keep undoing each other's work.
        code, plugins = "", (plugins_used_or_loaded(workspace), [])
    else:
        code, plugins = code_version(), ([each.code for each in PLUGINS.detectors], missing)
    data = workspace.revision, read_lists(workspace), verdicts, code
    choices = model.get("token"), read_state(workspace, "settings"), plugins
    complete = workspace.role is Role.LEAD and not (workspace.shared and missing)
    return {"data": _digest(data), "choices": _digest(choices), "last_time": last_time, "complete": complete}


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode(errors="replace")).hexdigest()


def _store(workspace: Workspace, queue: Queue) -> tuple[list[str], int, list[str], int]:
    cases, records = queue.cases, queue.book.cases
    waiting, fresh = cases.status <= Status.SNOOZED, queue.opening
    changed = np.flatnonzero(waiting & ~cases.as_stored)
    # Numbers follow the order in which the alerts were raised.
    changed = changed[np.lexsort((cases.subject[changed], cases.start[changed]))].tolist()
    numbers = dict(zip(changed, record_cases(workspace, queue, changed), strict=True))
    sizes = np.bincount(queue.case_of_covered, minlength=len(queue))
    joined = sum(sizes[at] > records[numbers[at]].figures.payments for at in changed if not fresh[at])
    gone = np.flatnonzero(queue.withdrawing).tolist() if workspace.role is Role.LEAD else []
    for number in cases.number[gone].tolist():
        stored.change_case(workspace, number, withdrawn=1)
        stored.add_history(workspace, number, "withdrawn", "None of its payments raises an alert any more.")

    def named(index: int) -> str:
        case = Case(queue, index)
        return f"case {numbers.get(index, case.number)}, {case.title()}, {days_words(case.start, case.end)}"

    return [named(at) for at in changed if fresh[at]], int(joined), [*map(named, gone)], int(waiting.sum())

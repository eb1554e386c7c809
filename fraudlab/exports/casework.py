"""The cases, the audit trail and the lists as tables."""

from collections.abc import Callable

import numpy as np
import polars as pl

from fraudlab.cases.case import Case
from fraudlab.cases.filters import Filter, choose
from fraudlab.cases.queue import Queue, Status
from fraudlab.cases.reasons import reason_sentence, reasons_of_cases
from fraudlab.cases.versions import name_of
from fraudlab.domain.clock import NEVER, iso
from fraudlab.domain.lists import column_title
from fraudlab.domain.parties import CARD, MERCHANT
from fraudlab.domain.transactions import Array
from fraudlab.engine.check_sets import checks_in
from fraudlab.exports.tables import times
from fraudlab.store.audit import read_audit
from fraudlab.store.lists import read_listings
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, silent

_CASES_A_REPORT = 200


def cases_table(
    workspace: Workspace,
    queue: Queue,
    chosen: Array | None = None,
    progress: Progress = silent,
    card_name: Callable[[int], str] | None = None,
) -> pl.DataFrame:
    """By default every case that is not withdrawn, the riskiest first."""
    at = choose(queue, Filter(order="risk")) if chosen is None else chosen
    cases, decisions = queue.cases, queue.decisions
    every = [Case(queue, index) for index in at.tolist()]
    rulings, records = [each.ruling for each in every], [each.record for each in every]
    subjects, money = [each.subject for each in every], [each.money for each in every]
    card_name = card_name or decisions.rows.names["card"].__getitem__
    # A case of declined attempts or refunds has no money, and still has a currency.
    stated = np.full(len(queue), "", object)
    stated[queue.case_of_covered] = np.array([*decisions.rows.names["currency"], ""], object)[
        decisions.rows.currency[queue.covered]
    ]
    current = name_of(workspace, decisions.settings, decisions.scored.model)
    reasons = []
    for done in range(0, len(at), _CASES_A_REPORT):
        progress("Writing the reasons", done / len(at))
        found = reasons_of_cases(queue, at[done : done + _CASES_A_REPORT].tolist())
        reasons += ["; ".join(map(reason_sentence, each)) for each in found]

    def moments(values: list[int | None]) -> pl.Series:
        return pl.from_epoch(pl.Series(values, dtype=pl.Int64))

    def texts(values: list[str]) -> pl.Series:
        return pl.Series(values, dtype=pl.String)

    return pl.DataFrame(
        {
            "case": pl.Series([each.number if each.closed else None for each in every], dtype=pl.Int64),
            "card": texts([card_name(each.card) if each.is_card else each.name for each in subjects]),
            "start": times(cases.start[at]),
            "end": times(cases.end[at]),
            "status": texts([Status(status).word for status in cases.status[at]]),
            "risk": cases.risk[at],
            "money_at_risk": pl.Series([each.amount for each in money], dtype=pl.Float64),
            "alerts": cases.alerts[at],
            "alerts_since_verdict": queue.later_alerts[at],
            "detectors": texts([";".join(checks_in(bits)) for bits in cases.checks[at].tolist()]),
            "reason": texts(reasons),
            "settings": texts([each.settings_name if each else current for each in records]),
            "decided_by": texts([ruling.user if ruling else "" for ruling in rulings]),
            "decided_at": moments([each.time if each else None for each in rulings]),
            "notes": texts([" | ".join(note.text for note in each.notes) for each in every]),
            "subject": texts([each.noun for each in subjects]),
            "cards": cases.cards[at],
            "currency": texts(
                [each.currency if each else stated[index] for each, index in zip(money, at, strict=True)]
            ),
            "other_money_at_risk": texts([f"{each.others:.2f}" if each.others else "" for each in money]),
            "number": pl.Series([each.number or None for each in every], dtype=pl.Int64),
            "priority": queue.priority[at].round(2),
            "opened_at": moments([each.opened_at if each else None for each in records]),
            "assignee": texts([each.assignee if each else "" for each in records]),
            "due": moments([each.due if each else None for each in records]),
        }
    )


def audit_table(workspace: Workspace) -> pl.DataFrame:
    entries = read_audit(workspace)
    texts = {
        name: pl.Series([getattr(entry, name) for entry in entries], dtype=pl.String)
        for name in ("user", "action", "detail")
    }
    return pl.DataFrame({"time": times(np.array([entry.time for entry in entries])), **texts})


def lists_table(workspace: Workspace) -> pl.DataFrame:
    """In the layout that a list is imported from."""
    listings = read_listings(workspace)
    subjects = dict.fromkeys([CARD, MERCHANT, *(each.subject for each in listings)])
    rows = [
        (
            each.kind,
            *(each.name if each.subject == s else "" for s in subjects),
            iso(each.since),
            each.note,
            iso(each.until) if each.until < NEVER else "",
        )
        for each in listings
    ]
    return pl.DataFrame(
        rows,
        dict.fromkeys(("list", *map(column_title, subjects), "since", "note", "until"), pl.String),
        orient="row",
    )

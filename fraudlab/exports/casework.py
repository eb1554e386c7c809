"""The cases, the audit trail and the lists as tables."""

from collections.abc import Callable

import numpy as np
import polars as pl

from fraudlab.cases.case import Lead, lead_alerts, reasons_of
from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.filters import Filter, choose
from fraudlab.cases.queue import Queue, Status, build_queue
from fraudlab.cases.versions import name_of
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import iso
from fraudlab.domain.lists import column_title
from fraudlab.domain.parties import CARD, MERCHANT
from fraudlab.domain.transactions import Array
from fraudlab.engine.check_sets import checks_in
from fraudlab.engine.decisions import decide
from fraudlab.exports.tables import times
from fraudlab.store.audit import read_audit
from fraudlab.store.lists import read_listings
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, silent
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.scoring import score_inputs

_CASES_A_REPORT = 200


def read_queue(workspace: Workspace, progress: Progress = silent) -> Queue:
    """The queue under the workspace's saved settings."""
    scored = score_inputs(workspace, read_inputs(workspace), progress=progress)
    return build_queue(decide(scored), read_casebook(workspace))


def cases_table(
    workspace: Workspace,
    queue: Queue,
    chosen: Array | None = None,
    progress: Progress = silent,
    card_name: Callable[[int], str] | None = None,
) -> pl.DataFrame:
    """By default every case, the riskiest first."""
    at = choose(queue, Filter()) if chosen is None else chosen
    cases, book, decisions = queue.cases, queue.book, queue.decisions
    leads = {
        int(queue.case_of_alert[alert]): Lead(
            int(queue.alerts.position[alert]), Scope(queue.alerts.scope[alert])
        )
        for alert in lead_alerts(decisions, queue.alerts, queue.case_of_alert)
    }
    numbers = cases.number[at].tolist()
    rulings = [book.latest.get(number) for number in numbers]
    subjects = [queue.subjects[code] for code in cases.subject[at].tolist()]
    card_name = card_name or decisions.rows.names["card"].__getitem__
    money = [queue.money(index) for index in at.tolist()]
    # A case of declined attempts or refunds has no money, and still has a currency.
    stated = np.full(len(queue), "", object)
    stated[queue.case_of_covered] = np.array([*decisions.rows.names["currency"], ""], object)[
        decisions.rows.currency[queue.covered]
    ]
    spans = zip(subjects, cases.start[at].tolist(), cases.end[at].tolist(), strict=True)
    current = name_of(workspace, decisions.settings, decisions.scored.model)

    reasons = []
    for done, index in enumerate(at.tolist()):
        if not done % _CASES_A_REPORT:
            progress("Writing the reasons", done / len(at))
        reasons.append("; ".join(reasons_of(queue, index, leads.get(index))))

    def texts(values: list[str]) -> pl.Series:
        return pl.Series(values, dtype=pl.String)

    return pl.DataFrame(
        {
            "case": pl.Series([number or None for number in numbers], dtype=pl.Int64),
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
            "settings": texts([book.cases[n].settings_name if n else current for n in numbers]),
            "decided_by": texts([ruling.user if ruling else "" for ruling in rulings]),
            "decided_at": pl.from_epoch(pl.Series([r.time if r else None for r in rulings], dtype=pl.Int64)),
            "notes": texts([" | ".join(note.text for note in book.notes_on(*span)) for span in spans]),
            "subject": texts([each.noun for each in subjects]),
            "cards": cases.cards[at],
            "currency": texts(
                [each.currency if each else stated[index] for each, index in zip(money, at, strict=True)]
            ),
            "other_money_at_risk": texts([f"{each.others:.2f}" if each.others else "" for each in money]),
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
        (each.kind, *(each.name if each.subject == s else "" for s in subjects), iso(each.since), each.note)
        for each in listings
    ]
    return pl.DataFrame(
        rows, dict.fromkeys(("list", *map(column_title, subjects), "since", "note"), pl.String), orient="row"
    )

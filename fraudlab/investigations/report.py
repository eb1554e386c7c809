"""An investigation as one report, in the sections that a PDF and a workbook share."""

from collections.abc import Callable
from pathlib import Path

from fraudlab.cases.summary import summary
from fraudlab.cases.updating import read_queue
from fraudlab.domain.clock import days_words, time_words
from fraudlab.domain.money import money_words
from fraudlab.domain.parties import MERCHANT, PartyNames
from fraudlab.domain.words import risk_words
from fraudlab.engine.replay import Timeline
from fraudlab.explore.visible import Visible
from fraudlab.investigations.dossier import Dossier, Entry
from fraudlab.store.workspace import Workspace, current_user
from fraudlab.summary import Summary
from fraudlab.summary.section import Number, Row, Section
from fraudlab.system.progress import Progress


def read_investigation_report(number: int, workspace: Path, progress: Progress) -> Summary:
    with Workspace.open(workspace) as opened:
        queue = read_queue(opened, progress)
        timeline = Timeline.of(queue.decisions.rows)
        return report_of(
            Dossier.read(opened, number, queue, Visible(queue.decisions, timeline, timeline.end))
        )


def report_of(dossier: Dossier) -> Summary:
    record, visible = dossier.record, dossier.visible
    rows, names = visible.rows, PartyNames(visible.rows)
    verdict = f"Verdict: {record.outcome}." if record.outcome else "It has no verdict yet."
    parties: list[Row] = [
        (names.title(party), *map(Number, (len(rows[own].cards), len(own), visible.fraud[own].sum())))
        for party in filter(None, dossier.parties.values())
        for own in [visible.rows_of(party)]
    ]
    cases = [
        (
            f"{case.number}, {case.status.word}",
            case.title(),
            days_words(case.start, case.end),
            summary(case),
        )
        for case in dossier.cases
    ]
    notes = [
        (time_words(each.time), each.user, each.detail) for each in record.history if each.action == "note"
    ]
    files: list[Row] = [(each.name, Number(each.size), each.user, each.sha256) for each in record.attachments]
    timeline = [
        (time_words(each.time), each.what, entry_words(visible, each, names.of_kind))
        for each in dossier.timeline
    ]
    listed = [
        Section("Parties", "", ("Party", "Cards", "Payments", "Known frauds"), parties),
        Section("Cases", "", ("Case", "About", "When", "What happened"), cases),
        Section("Notes", "", ("When", "By", "Note"), notes),
        Section("Attached files", "", ("File", "Bytes", "By", "SHA-256"), files),
        Section("Timeline", dossier.timeline_note, ("When", "What", "Detail"), timeline),
    ]
    sections = [
        Section("Summary", f"{dossier.summary} {verdict} Owner: {record.owner}."),
        *(each for each in listed if each.rows),
        Section("Signature", f"Written by {current_user()}.\n\nSigned: {'_' * 40}    Date: {'_' * 16}"),
    ]
    return Summary(f"Investigation {record.number}: {record.name}", sections)


def entry_words(visible: Visible, entry: Entry, namer: Callable[[str], Callable[[int], str]]) -> str:
    if (at := entry.position) is None:
        return entry.detail
    rows = visible.rows
    amount = money_words(abs(float(rows.amount[at])), rows.name("currency", at), ",.2f")
    place = f" at {rows.name(MERCHANT, at)}" if rows.merchant[at] >= 0 else ""
    risk = f", risk {risk_words(visible.decisions.values['risk'][at])}" if visible.alerted[at] else ""
    return f"{amount} on {namer('card')(int(rows.card[at]))}{place}{risk}{', known fraud' if visible.fraud[at] else ''}"

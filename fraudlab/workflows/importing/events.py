"""Storing a file's events, and giving those that have waited to the payments that come later."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from fraudlab.domain.card_names import CardName, card_name
from fraudlab.domain.clock import DAY
from fraudlab.domain.events import Event
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.importing.events import as_events
from fraudlab.importing.reports import OTHER_ID, Reports
from fraudlab.importing.statements import Statement
from fraudlab.store import appending, events, imports
from fraudlab.store.events import FiledEvent, adds_events
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.held_rows import HeldRows
from fraudlab.workflows.importing.report_matching import match_reports
from fraudlab.workflows.importing.zones import on_clock

_CLUES = ("file_id", "time", "timed", "merchant")


def store_events(
    workspace: Workspace, number: int, rows: pl.DataFrame, cards: Sequence[CardName] | None
) -> Array:
    """`rows` are events with the `row` of each one's payment, if it was found. Returns those payments.

    `cards` are the ones that the events name, and None for events that stood on their payments' own rows.
    """
    events.add_events(workspace, number, _filed(rows, cards))
    return rows["row"].drop_nulls().unique().to_numpy()


def attach_waiting(workspace: Workspace, stored: pl.DataFrame, among: Array) -> Array:
    """Looks for the payments of the waiting events among these row numbers. Returns the one that each of them found."""
    by_import = defaultdict(list)
    for number, source, (event, line, clues) in events.waiting_events(workspace):
        by_import[source].append(
            {**(clues or {}), "number": number, "line": line, "reported": event.time, "amount": event.amount}
            | {"kind": event.kind, "currency": event.currency or None}
        )
    found = []
    for waiting in by_import.values():
        rows = as_events(pl.DataFrame(waiting, infer_schema_length=None))
        payments = stored.filter(pl.col("row").is_in(pl.Series(among).implode()))
        names = rows["card"].drop_nulls().unique().to_list() if "card" in rows.columns else []
        if names:
            rows = rows.with_columns(pl.col("card").replace_strict(names, range(len(names)), default=None))
        matches = match_reports(
            workspace, payments, Reports(rows, list(map(card_name, names))), {}, own_ids=True
        )
        found += matches.rows.drop_nulls("row").select("row", "reported", "amount", "number").rows()
    events.attach_events(workspace, found)
    return np.array([row for row, *_ in found], np.int64)


def events_beside(
    held: HeldRows, statement: Statement, rows: pl.DataFrame, numbers: Array, fresh: Array, zone: str | None
) -> pl.DataFrame:
    """With each one's `row`. A disputed row that comes long after its stored payment has the dispute's date."""
    if statement.events.is_empty():
        return pl.DataFrame(schema={"row": pl.Int64, "kind": pl.String})
    found, at = on_clock(statement.events, zone), statement.events["at"]
    found = found.with_columns(row=numbers[at.to_numpy()], dated=rows["time"].gather(at))
    if fresh[at.to_numpy()].all():
        return found
    found = found.join(held.rows.select("row", "time"), "row", "left", maintain_order="left")
    late = pl.when(pl.col("dated") > pl.col("time") + DAY).then("dated")
    return found.with_columns(pl.col("reported").fill_null(late))


def match_referring(held: HeldRows, statement: Statement, zone: str | None) -> pl.DataFrame:
    """The rows that only refer to a payment, each with that payment's `row` or the `reason` why it has none."""
    assert statement.referring
    reports = statement.referring._replace(rows=on_clock(statement.referring.rows, zone))
    mapping = statement.mapping if statement.reports else dict(statement.mapping)
    matches = match_reports(held.workspace, held.rows, reports, mapping)
    statement.guesses.warnings += matches.warnings
    return matches.rows


def store_reports(
    held: HeldRows, statement: Statement, matches: pl.DataFrame, number: int, set_aside: list[tuple[int, str]]
) -> Array:
    """Returns their payments. One that has none waits, and is listed as set aside meanwhile."""
    assert statement.referring
    set_aside += matches.select("line", "reason").drop_nulls().rows()
    statement.set_aside = pl.DataFrame(sorted(set_aside), statement.set_aside.schema, orient="row")
    if "fraud" in matches.columns:
        matches = matches.filter(fraud=1).with_columns(
            about_fraud=pl.when(pl.col("report_reason").is_not_null()).then(True)
        )
    if waiting := matches["row"].null_count():
        statement.guesses.warnings.append(
            f"No stored payment fits {counted(waiting, 'report')}. They wait for their payments."
        )
    appending.code_texts(held.workspace, "report_reason", matches["report_reason"])
    return store_events(held.workspace, number, matches, statement.referring.cards)


def note_events(held: HeldRows, number: int, attached: int) -> None:
    """What is worked out from events is cached by the revision too."""
    if attached or adds_events(held.workspace, number):
        imports.new_revision(held.workspace)


def events_in_words(beside: pl.DataFrame, referring: Reports | None) -> list[str]:
    kinds = Counter(beside.get_column("kind", default=pl.Series([])))
    if referring:
        rows = referring.rows
        kinds.update((rows.filter(fraud=1) if "fraud" in rows.columns else rows)["kind"])
    return (
        [f"Events: {', '.join(f'{count:,} {kind}' for kind, count in kinds.most_common())}."] if kinds else []
    )


def _filed(rows: pl.DataFrame, cards: Sequence[CardName] | None) -> Iterator[FiledEvent]:
    keys = [name for name in rows.columns if name in _CLUES or name.startswith(OTHER_ID)]
    for row in rows.iter_rows(named=True):
        texts = {name: row[name] or "" for name in ("currency", "outcome", "dispute")}
        reason, fraud = row["report_reason"] or "", row["about_fraud"]
        event = Event(
            row["row"] or 0, row["kind"], row["reported"], row["amount"], reason=reason, fraud=fraud, **texts
        )
        clues = None if cards is None else {key: row[key] for key in keys if row[key] is not None}
        if cards and clues is not None and row.get("card") is not None:
            clues["card"] = cards[row["card"]].shown
        yield FiledEvent(event, row["line"], clues)

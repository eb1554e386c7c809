"""Disputes and fraud notices. Each import stores its own account of them, and reading merges the accounts."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from fraudlab.domain.events import Event, Events, merged_events
from fraudlab.domain.transactions import Array
from fraudlab.store.workspace import Workspace

_ROWS_AT_ONCE = 900
_COLUMNS = ", ".join(f"e.{name}" for name in Event._fields)


class FiledEvent(NamedTuple):
    """An event as one file gave it."""

    event: Event
    """Its `row` is 0 while it waits for its payment."""
    line: int | None = None
    clues: Mapping[str, Any] | None = None
    """How to find its payment. It is None for an event that stood on the payment's own row."""


def read_events(workspace: Workspace) -> Events:
    """The events of the stored payments, each once. One with no amount has its payment's.

    They change only with the workspace's revision.
    """
    with workspace.read():
        return Events.of(event for events in _by_payment(workspace) for event in events)


def add_events(workspace: Workspace, number: int, filed: Iterable[FiledEvent]) -> None:
    """`number` is that of the import, whose undoing takes them away."""
    with workspace.write():
        workspace.db.conn.executemany(
            f"INSERT INTO events (import, line, clues, {', '.join(Event._fields)}) "
            f"VALUES (?, ?, ?, {', '.join('?' * len(Event._fields))})",
            (
                (number, line, None if clues is None else json.dumps(clues), event.row or None, *event[1:])
                for event, line, clues in filed
            ),
        )


def waiting_events(workspace: Workspace) -> list[tuple[int, int, FiledEvent]]:
    """Those whose payment is not stored, each with its own number and its import's."""
    found = workspace.db.execute(
        f"""SELECT number, import, line, clues, {_COLUMNS} FROM events AS e
        WHERE clues IS NOT NULL AND NOT EXISTS (SELECT 1 FROM transactions AS t WHERE t.row = e.row) ORDER BY number"""
    )
    return [
        (number, source, FiledEvent(_event(cells), line, json.loads(clues)))
        for number, source, line, clues, *cells in found
    ]


def attach_events(workspace: Workspace, found: Iterable[tuple[int, int | None, float | None, int]]) -> None:
    """Gives waiting events, by the number that comes last, a row, a time and an amount. They cease to be set aside."""
    for *values, number in found:
        workspace.db.execute(
            "UPDATE events SET row = ?, time = ?, amount = ? WHERE number = ?", (*values, number)
        )
        source = workspace.db.execute(
            "SELECT import, line FROM events WHERE number = ?", (number,)
        ).fetchone()
        if workspace.db.execute("DELETE FROM set_aside WHERE import = ? AND line = ?", source).rowcount:
            workspace.db.execute("UPDATE imports SET set_aside = set_aside - 1 WHERE number = ?", source[:1])


def rows_with_events(workspace: Workspace, number: int | None = None) -> Array:
    """The payments that have events, or that have some from this import."""
    query = "SELECT DISTINCT row FROM events WHERE row IS NOT NULL"
    found = workspace.db.execute(*((query,) if number is None else (f"{query} AND import = ?", (number,))))
    return np.array([row for (row,) in found], np.int64)


def adds_events(workspace: Workspace, number: int) -> bool:
    """Whether an import tells anything that no other has told in the same words."""
    same = " AND ".join(
        f"(o.{name} = e.{name} OR (o.{name} IS NULL AND e.{name} IS NULL))" for name in Event._fields[1:]
    )
    return bool(
        workspace.value(
            f"""SELECT 1 FROM events AS e WHERE import = ? AND row IS NOT NULL AND NOT EXISTS (
                SELECT 1 FROM events AS o WHERE o.row = e.row AND coalesce(o.import, 0) <> e.import AND {same}
            ) LIMIT 1""",
            number,
        )
    )


def filed_events(workspace: Workspace, rows: Array) -> dict[int, list[tuple[Event, bool]]]:
    """Each of these payments' events as the files gave them, and whether each stood on the payment's own row."""
    found: dict[int, list[tuple[Event, bool]]] = {}
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        chosen = rows[start : start + _ROWS_AT_ONCE].tolist()
        for own, *cells in workspace.db.execute(
            f"SELECT clues IS NULL, {_COLUMNS} FROM events AS e WHERE row IN ({', '.join('?' * len(chosen))}) "
            "ORDER BY number",
            chosen,
        ):
            found.setdefault(cells[0], []).append((_event(cells), bool(own)))
    return found


def _by_payment(workspace: Workspace) -> Iterator[list[Event]]:
    """A bare label no longer counts once a later file has called that payment genuine."""
    found = workspace.db.execute(
        f"""SELECT {_COLUMNS}, t.amount, t.decimals, coalesce(n.text, '')
        FROM events AS e JOIN transactions AS t ON t.row = e.row
        LEFT JOIN names AS n ON n.field = 'currency' AND n.code = t.currency
        WHERE (e.clues IS NOT NULL AND e.kind <> 'fraud notice') OR e.time IS NOT NULL OR e.reason <> ''
            OR coalesce(t.fraud, 1) = 1
        ORDER BY e.row, e.number"""
    )
    for _, rows in groupby(found, key=lambda cells: cells[0]):
        filed = list(rows)
        units, decimals, currency = filed[0][-3:]
        whole = {"amount": abs(units) / 10**decimals, "currency": currency}
        merged = merged_events([_event(cells[:-3]) for cells in filed])
        yield [event._replace(**whole) if event.amount is None else event for event in merged]


def _event(cells: Sequence[Any]) -> Event:
    event = Event(*cells)
    return event if event.fraud is None else event._replace(fraud=bool(event.fraud))

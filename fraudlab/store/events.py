"""Disputes and fraud notices. Each import stores its own account of them, and reading merges the accounts."""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

from fraudlab.domain.events import Event, Events, merged_events
from fraudlab.store.workspace import Workspace

_COLUMNS = ", ".join(f"e.{name}" for name in Event._fields)


class FiledEvent(NamedTuple):
    """An event as one file gave it."""

    event: Event
    """Its `row` is 0 while it waits for its payment."""
    line: int | None = None
    clues: Mapping[str, Any] | None = None
    """How to find its payment. It is None for an event that stood on the payment's own row."""


def read_events(workspace: Workspace) -> Events:
    """The events of the stored payments, each once. They change only with the workspace's revision."""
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


def _by_payment(workspace: Workspace) -> Iterator[list[Event]]:
    """What stood on a payment's own row no longer counts once a later file has called that payment genuine."""
    found = workspace.db.execute(
        f"""SELECT {_COLUMNS} FROM events AS e JOIN transactions AS t ON t.row = e.row
        WHERE e.clues IS NOT NULL OR e.time IS NOT NULL OR e.reason <> '' OR coalesce(t.fraud, 1) = 1
        ORDER BY e.row, e.number"""
    )
    for _, rows in groupby(found, key=lambda cells: cells[0]):
        yield merged_events([_event(cells) for cells in rows])


def _event(cells: tuple[Any, ...]) -> Event:
    event = Event(*cells)
    return event if event.fraud is None else event._replace(fraud=bool(event.fraud))

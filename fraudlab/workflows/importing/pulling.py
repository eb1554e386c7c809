"""Importing from a SQL database, and later fetching only the new rows."""

import os
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from fraudlab.domain.addresses import mask_addresses
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FraudLabError
from fraudlab.importing.options import ImportOptions, merged_mapping
from fraudlab.store import imports as stored_imports
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace
from fraudlab.system.addresses import may_hold_data
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.workflows.importing.imports import ImportReport, import_files

PASSWORD_VARIABLE = "FRAUDLAB_PULL_PASSWORD"
_STATE = "pull"
_MARK_TYPES: dict[str, Any] = {
    "datetime": datetime.fromisoformat,
    "date": date.fromisoformat,
    "Decimal": Decimal,
    "int": int,
    "float": float,
    "str": str,
}


@dataclass(frozen=True)
class Query:
    url: str
    sql: str
    after: str | None = None
    """The column that grows with each new row, such as a serial number or the time of insertion."""


def saved_query(path: Path) -> Query | None:
    """Its URL has no password."""
    saved = _saved(path)
    return Query(**saved["query"]) if saved else None


def pull(
    path: Path,
    query: Query | None = None,
    options: ImportOptions | None = None,
    password: str | None = None,
    progress: Progress = silent,
) -> ImportReport | None:
    """Repeats the saved query if none is given. Returns None if there is no new row.

    All rows are fetched before any is stored, so a lost connection stores nothing.
    """
    from fraudlab.importing.readers import databases

    saved, options = _saved(path), options or ImportOptions()
    query = query or saved_query(path)
    if not query:
        raise FraudLabError(
            f"{path} has no saved query. Give the database's URL, and the query with --query."
        )
    if scrub(query.sql) != query.sql:
        raise FraudLabError(
            "The query holds a card number or an e-mail or IP address, and would be saved with it. Use a view instead."
        )
    public = replace(query, url=databases.without_secrets(query.url))
    same = bool(saved) and saved["query"] == asdict(public)
    marks: dict[str, list[Any]] = saved["marks"] if same else {}
    kind, text, seen = marks[max(marks, key=int)] if marks else ("", "", 0)
    last = _MARK_TYPES[kind](text) if kind else None
    progress("Fetching rows", 0)
    fetched = databases.fetch(
        query.url, password or os.environ.get(PASSWORD_VARIABLE), query.sql, query.after, last
    )
    # The rows that tie with the last one are fetched again, since more of them may have come.
    if not fetched.table.frame.height or (fetched.last == last and fetched.table.frame.height == seen):
        return None
    if query.after and type(fetched.last).__name__ not in _MARK_TYPES:
        raise FraudLabError(
            f'"{query.after}" holds no numbers, dates or texts to go by. Choose another (--after).'
        )

    if same:
        # A few new rows may show less than the first ones did, so they are read in the same way.
        present = {
            name: column for name, column in saved["mapping"].items() if column in fetched.table.frame.columns
        }
        options = replace(
            options, mapping=merged_mapping(present, options.mapping), card=options.card or saved["card"]
        )

    def save(workspace: Workspace, report: ImportReport) -> None:
        (file,) = report.files
        if isinstance(fetched.last, str) and mask_addresses(fetched.last) != fetched.last:
            raise FraudLabError(
                f'"{query.after}" holds addresses, which are not stored. Choose another (--after).'
            )
        mark = {str(file.stored.number): [type(fetched.last).__name__, str(fetched.last), fetched.ties]}
        state: dict[str, Any] = {"query": asdict(public), "marks": marks | mark if query.after else {}}
        state |= {"mapping": file.mapping, "card": options.card and scrub(options.card)}
        write_state(workspace, _STATE, state, verbatim=True)

    return import_files(path, [fetched.table], options, portion(progress, 0.3, 1), save)


def _saved(path: Path) -> dict[str, Any]:
    """Without the marks of undone imports, so that their rows are fetched again."""
    if not may_hold_data(path):
        return {}
    with Workspace.open(path) as workspace, workspace.read():
        saved = read_state(workspace, _STATE, {})
        undone = {str(each.number) for each in stored_imports.read_imports(workspace) if each.undone}
    if saved:
        first_undone = min((int(number) for number in saved["marks"] if number in undone), default=None)
        saved["marks"] = {
            n: mark for n, mark in saved["marks"].items() if not first_undone or int(n) < first_undone
        }
    return saved

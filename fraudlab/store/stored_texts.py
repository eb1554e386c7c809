"""Going through every text that a workspace holds, for masking and for erasing."""

from collections.abc import Iterator

from fraudlab.store.workspace import Workspace


def text_columns(workspace: Workspace) -> Iterator[tuple[str, str]]:
    for table, columns in workspace.tables().items():
        yield from ((table, column) for column, kind in columns.items() if kind == "TEXT")


def distinct_texts(workspace: Workspace, table: str, column: str) -> list[str]:
    found = workspace.db.execute(f"SELECT DISTINCT {column} FROM {table} WHERE {column} IS NOT NULL")
    return [text for (text,) in found if isinstance(text, str)]

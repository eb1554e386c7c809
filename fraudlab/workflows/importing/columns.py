"""A workspace's kept columns, as a person looks them over."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fraudlab.domain.cells import cell_text, is_private
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.transactions import Transactions
from fraudlab.store.kept import read_kept
from fraudlab.store.transactions import load_transactions
from fraudlab.store.workspace import Workspace

_EXAMPLES = 3
_SAMPLED = 30
_LONGEST_EXAMPLE = 60


class StoredColumn(NamedTuple):
    name: str
    role: Role
    note: str
    filled: int
    """How many transactions have a value in it."""
    examples: list[str]
    private: bool


def list_columns(path: Path) -> list[StoredColumn]:
    with Workspace.open(path) as workspace, workspace.read():
        rows = load_transactions(workspace)
        return [_described(rows, each) for each in read_kept(workspace)]


def _described(rows: Transactions, column: Kept) -> StoredColumn:
    if column.key not in rows.declared:
        return StoredColumn(column.name, column.role, column.remark, 0, [], False)
    values = rows.column(column.key)
    filled = np.flatnonzero(column.kind.known(values))
    spread = filled[:: max(len(filled) // _SAMPLED, 1)]
    examples = list(dict.fromkeys(cell_text(rows, column.key, at)[:_LONGEST_EXAMPLE] for at in spread))[
        :_EXAMPLES
    ]
    return StoredColumn(
        column.name, column.role, column.remark, len(filled), examples, is_private(rows, column.key)
    )

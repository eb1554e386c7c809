"""The cache can hide damage to the workspace, so an import looks for it first."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from fraudlab.domain.errors import WorkspaceError
from fraudlab.store.workspace import Workspace
from tests.importing.desk import Desk

LEAF = 13


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path)
    desk.add("card,date,amount,device_id\n" + "".join(f"A,2024-03-01,1,d{n % 50}\n" for n in range(3000)))
    return desk


def page_of(desk, table):
    """The bytes of the table's first leaf, which for the transactions an import of a later day never reads."""
    with closing(sqlite3.connect(desk.workspace)) as connection:
        (size,) = connection.execute("PRAGMA page_size").fetchone()
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,)).fetchone()
    data = desk.workspace.read_bytes()
    while data[(start := (page - 1) * size)] != LEAF:
        cell = start + int.from_bytes(data[start + 12 : start + 14])
        page = int.from_bytes(data[cell : cell + 4])
    return slice(start, start + size)


def spoil(desk, table, change):
    data, page = bytearray(desk.workspace.read_bytes()), page_of(desk, table)
    data[page] = change(data[page])
    desk.workspace.write_bytes(data)
    return data


@pytest.mark.parametrize("table", ["transactions", "kept_texts", "audit"])
@pytest.mark.parametrize(
    "change",
    [
        lambda page: bytes(len(page)),
        lambda page: np.random.default_rng(0).bytes(len(page)),
        lambda page: page[:8] + b"\xff" * 8 + page[16:],
    ],
    ids=["zeros", "noise", "cells outside the page"],
)
def test_an_import_does_not_build_on_a_spoilt_page(desk, table, change):
    spoilt = spoil(desk, table, change)
    with pytest.raises(WorkspaceError, match="damaged"):
        desk.add("card,date,amount\nB,2025-03-01,1\n")
    assert desk.workspace.read_bytes() == spoilt


def test_a_copy_is_refused_even_for_records_out_of_order_in_a_sound_page(desk, tmp_path):
    spoil(desk, "transactions", lambda page: page[:8] + page[10:12] + page[8:10] + page[12:])
    with Workspace.open(desk.workspace) as workspace, pytest.raises(WorkspaceError, match="damaged"):
        workspace.save_copy(tmp_path / "copy.fraudlab")

"""A payment whose stages came in several imports has the time and the amount of the earliest that still stands."""

import numpy as np

from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.transactions import Array
from fraudlab.store.contents import import_cells, import_rows, imports_with
from fraudlab.store.workspace import Workspace

TIME, AMOUNT, CARD = "stage:time", "stage:amount", "stage:card"
"""The keys under which an import holds its own account of its rows. A card that only stands in is negative there."""
_SCALE = "CASE decimals WHEN 0 THEN 1 WHEN 1 THEN 10 WHEN 2 THEN 100 WHEN 3 THEN 1000 ELSE 10000 END"


def first_stages(workspace: Workspace, rows: Array) -> dict[str, Array]:
    """Gives these rows their first stage's time and amount, and a real card where any stage has one.

    Returns the `row`, `time`, `amount` and `card` of those that were set.
    """
    rows = np.unique(rows)
    time, amount, card = np.full(len(rows), NEVER), np.zeros(len(rows)), np.full(len(rows), -1)
    for number in imports_with(workspace, TIME) if len(rows) else ():
        _, at, own = np.intersect1d(rows, import_rows(workspace, number), return_indices=True)
        times, amounts, cards = (import_cells(workspace, number, key)[own] for key in (TIME, AMOUNT, CARD))
        earlier = times < time[at]
        better = (time[at] == NEVER) | ((card[at] < 0) & (cards >= 0))
        time[at[earlier]], amount[at[earlier]], card[at[better]] = (
            times[earlier],
            amounts[earlier],
            cards[better],
        )
    found = {"time": time, "amount": amount, "card": np.where(card < 0, ~card, card), "row": rows}
    found = {name: column[time < NEVER] for name, column in found.items()}
    # It is still the payment that was judged, so the records that know it by its time and amount follow it.
    for table, column in (("verdict_payments", "paid_at"), ("case_payments", "time")):
        recorded = [row for (row,) in workspace.db.execute(f"SELECT DISTINCT row FROM {table}")]
        known = np.isin(found["row"], recorded)
        workspace.db.conn.executemany(
            f"""UPDATE {table} SET {column} = ?, amount = ? WHERE row = ? AND EXISTS (
                SELECT 1 FROM transactions AS t WHERE t.row = {table}.row AND abs(t.time - {table}.{column}) <= {DAY}
                    AND t.amount = round({table}.amount * {_SCALE})
            )""",
            zip(*(found[name][known].tolist() for name in ("time", "amount", "row")), strict=True),
        )
    workspace.db.conn.executemany(
        f"UPDATE transactions SET time = ?, amount = CAST(round(? * {_SCALE}) AS INTEGER), card = ? WHERE row = ?",
        zip(*(column.tolist() for column in found.values()), strict=True),
    )
    return found

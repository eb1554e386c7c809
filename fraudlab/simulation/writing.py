"""Simulated cards as a CSV or Parquet file that `import` reads."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array
from fraudlab.simulation import world
from fraudlab.simulation.cards import Card, simulate_card
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.scenarios import SCENARIOS
from fraudlab.system.atomic_files import is_workspace, replacing
from fraudlab.system.paths import legible
from fraudlab.system.progress import Progress, silent

_BATCH_ROWS = 200_000
_IDS_PER_CARD = 1_000_000


@dataclass
class Written:
    rows: int = 0
    frauds: int = 0


def write_simulation(path: Path, plan: Plan, progress: Progress = silent) -> Written:
    """Holds one batch of cards in memory at a time. `path` is replaced only once the file is whole."""
    write = {".csv": _write_csv, ".parquet": _write_parquet}.get(path.suffix.lower())
    if write is None:
        raise FileError(f"{path}: the simulator writes CSV or Parquet. End the name in .csv or .parquet.")
    if is_workspace(path):
        raise FileError(f"{path} is a workspace, and was left untouched. Choose another name.")
    written = Written()

    def tables() -> Iterator[pl.DataFrame]:
        for batch in _batches(plan, progress):
            table = as_table(batch)
            written.rows += len(table)
            written.frauds += int(table["fraud"].sum())
            yield table

    with replacing(path) as draft:
        write(draft, tables())
    return written


def as_table(cards: Sequence[Card]) -> pl.DataFrame:
    """The file's rows. The headers are the importer's field names, and `scenario`."""

    def column(name: str) -> Array:
        return np.concatenate([getattr(card.transactions, name) for card in cards])

    def named(name: str) -> pl.Series:
        return _texts(world.merchants().names[name], column(name))

    owner = np.repeat(np.arange(len(cards)), [len(card.transactions) for card in cards])
    match = column("address_match")
    addresses = [address for card in cards for address in (card.other_address, card.address)]
    return pl.DataFrame(
        {
            "id": np.array([card.number + 1 for card in cards])[owner] * _IDS_PER_CARD + column("row"),
            "card": _texts([card.digits for card in cards], owner),
            "time": (column("time") * 1000).astype("datetime64[ms]"),
            "amount": column("amount"),
            **{name: named(name) for name in ("currency", "merchant", "category")},
            **{name: column(name).astype(float).round(4) for name in ("latitude", "longitude")},
            **{name: named(name) for name in ("city", "country")},
            "billing_address": _texts(addresses, np.where(match == UNKNOWN, UNKNOWN, 2 * owner + 1)),
            "shipping_address": _texts(addresses, np.where(match == UNKNOWN, UNKNOWN, 2 * owner + match)),
            **{name: column(name) for name in ("authenticated", "available_credit", "fraud")},
            "scenario": _texts(list(SCENARIOS), np.concatenate([card.scenario for card in cards])),
        },
        nan_to_null=True,
    )


def _texts(names: Sequence[str], codes: Array) -> pl.Series:
    return pl.Series([*names, None], dtype=pl.String).gather(codes.astype(np.int64) % (len(names) + 1))


def _batches(plan: Plan, progress: Progress) -> Iterator[list[Card]]:
    batch: list[Card] = []
    rows = 0
    for done, number in enumerate(plan.card_numbers, 1):
        batch.append(simulate_card(plan, number))
        rows += len(batch[-1].transactions) + 100  # Even an unused card takes some memory.
        progress("Simulating cards", done / plan.cards)
        if rows >= _BATCH_ROWS or done == plan.cards:
            yield batch
            batch, rows = [], 0


def _write_csv(path: Path, tables: Iterable[pl.DataFrame]) -> None:
    with path.open("wb") as file:
        for index, table in enumerate(tables):
            table.write_csv(file, include_header=not index, datetime_format="%Y-%m-%d %H:%M:%S")


def _write_parquet(path: Path, tables: Iterable[pl.DataFrame]) -> None:
    """Parquet cannot be appended to, so the batches go to files of their own and are streamed into one."""
    # Polars opens only paths that are UTF-8.
    beside = path.parent if legible(str(path.parent)) == str(path.parent) else None
    with tempfile.TemporaryDirectory(prefix=".simulating-", dir=beside) as folder, path.open("wb") as file:
        parts = []
        for index, table in enumerate(tables):
            parts.append(Path(folder) / str(index))
            table.write_parquet(parts[-1], compression="lz4")
        pl.scan_parquet(parts, glob=False).sink_parquet(file)

"""Simulated payments as a CSV or Parquet file that `import` reads."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.errors import FileError
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array
from fraudlab.simulation.across_cards import ACROSS_CARDS
from fraudlab.simulation.cards import Card
from fraudlab.simulation.lives import with_lives
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import (
    CARDS_ATTACKED,
    Simulation,
    each_card,
    portfolio_of,
    simulate,
    with_scenarios_across_cards,
)
from fraudlab.system.atomic_files import replacing, require_no_workspace
from fraudlab.system.paths import legible
from fraudlab.system.progress import Progress, silent

_BATCH_ROWS = 200_000
_ONLY_AN_ISSUER_SEES = (
    "latitude",
    "longitude",
    "city",
    "country",
    "billing_address",
    "shipping_address",
    "authenticated",
    "available_credit",
)


@dataclass
class Written:
    rows: int = 0
    frauds: int = 0


def write_simulation(path: Path, plan: Plan, progress: Progress = silent, marked: bool = False) -> Written:
    """Holds one batch of cards in memory at a time. `path` is replaced only once the file is whole.

    A `marked` CSV starts with a byte order mark, which Excel needs.
    """
    writers: dict[str, Callable[[Path, Iterable[pl.DataFrame]], None]] = {
        ".csv": partial(_write_csv, marked=marked),
        ".parquet": _write_parquet,
    }
    if (write := writers.get(path.suffix.lower())) is None:
        raise FileError(f"{path}: the simulator writes CSV or Parquet. End the name in .csv or .parquet.")
    require_no_workspace(path, "file")
    written = Written()

    def tables() -> Iterator[pl.DataFrame]:
        for number, batch in enumerate(_batches(plan, progress)):
            table = as_table(batch, plan.view)
            written.rows += len(table)
            written.frauds += int(table["fraud"].sum())
            declined = batch.transactions.declined == 1
            yield with_lives(table, declined, plan.random("lives", number)) if plan.stages else table

    with replacing(path) as draft:
        write(draft, tables())
    return written


def as_table(simulation: Simulation, view: str = "issuer") -> pl.DataFrame:
    """The file's rows. The headers are the importer's field names, then any links and traits, and `scenario`."""
    rows, match = simulation.transactions, simulation.transactions.address_match

    def named(key: str) -> pl.Series:
        return _texts(rows.names[key], rows.column(key))

    addresses = [
        address for holder in simulation.holders for address in (holder.other_address, holder.address)
    ]
    table = pl.DataFrame(
        {
            "id": simulation.ids,
            "card": _texts([holder.digits for holder in simulation.holders], rows.card),
            "time": (rows.time * 1000).astype("datetime64[ms]"),
            "amount": rows.amount,
            **{key: named(key) for key in ("currency", "merchant", "category")},
            **{key: rows.column(key).astype(float).round(4) for key in ("latitude", "longitude")},
            **{key: named(key) for key in ("city", "country")},
            "billing_address": _texts(addresses, np.where(match == UNKNOWN, UNKNOWN, 2 * rows.card + 1)),
            "shipping_address": _texts(addresses, np.where(match == UNKNOWN, UNKNOWN, 2 * rows.card + match)),
            **{key: np.array(rows.column(key)) for key in ("authenticated", "available_credit")},
            **{each.name: named(each.key) for each in rows.kept},
            "fraud": rows.fraud,
            "reported": np.where(rows.reported < NEVER, rows.reported // DAY, np.nan),
            "scenario": pl.Series(simulation.scenario.tolist(), dtype=pl.String).replace("", None),
        },
        nan_to_null=True,
    ).with_columns(pl.col("reported").cast(pl.Int32).cast(pl.Date))
    return table.drop(_ONLY_AN_ISSUER_SEES if view == "merchant" else "reported")


def _texts(names: Sequence[str], codes: Array) -> pl.Series:
    return pl.Series([*names, None], dtype=pl.String).gather(codes.astype(np.int64) % (len(names) + 1))


def _batches(plan: Plan, progress: Progress) -> Iterator[Simulation]:
    """The first batch holds all the cards that scenarios across cards draw on."""
    if plan.view == "merchant":
        yield simulate(plan, progress)
        return
    attacked = min(CARDS_ATTACKED, plan.cards) if ACROSS_CARDS.keys() & set(plan.scenarios) else 0
    batch: list[Card] = []
    rows = 0
    for done, card in enumerate(each_card(plan, progress), 1):
        batch.append(card)
        rows += len(card.transactions) + 100  # Even an unused card takes some memory.
        if (rows >= _BATCH_ROWS and done >= attacked) or done == plan.cards:
            simulation = portfolio_of(batch)
            yield with_scenarios_across_cards(simulation, plan) if done == len(batch) else simulation
            batch, rows = [], 0


def _write_csv(path: Path, tables: Iterable[pl.DataFrame], marked: bool) -> None:
    with path.open("wb") as file:
        for index, table in enumerate(tables):
            table.write_csv(
                file,
                include_bom=marked and not index,
                include_header=not index,
                datetime_format="%Y-%m-%d %H:%M:%S",
            )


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

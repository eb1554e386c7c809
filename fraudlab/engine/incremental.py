"""Which of an earlier run's evidence still stands, now that rows or labels have been added or changed.

No score uses anything that was unknown at its time. So all evidence stands up to the first day on which the two runs
differ in what became known.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.domain.batches import batches_of
from fraudlab.domain.clock import DAY
from fraudlab.domain.parties import party_keys
from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.risk.sampling import scrambled
from fraudlab.system.scratch import scratch_array


@dataclass(frozen=True, eq=False)
class Overlap:
    """The rows before `since`, which two runs have in common."""

    since: int
    rows: Transactions
    old_days: Array

    @cached_property
    def _places(self) -> tuple[Array, Array]:
        """Each row's position in the earlier run, and the positions of the rows that have none."""
        common, places = self.rows.time < self.since, np.zeros(len(self.rows), np.int64)
        places[common] = np.flatnonzero(self.old_days < self.since // DAY)
        return places, np.flatnonzero(~common)

    def carried_over(self, old: Array, among: int = 1) -> Array:
        """An earlier run's evidence at the rows in common, and NaN at the others. `among` is as for `scratch_array`."""
        places, others = self._places
        new = old.take(places, out=scratch_array(len(places), 0, old.dtype, among), mode="clip")
        new[others] = np.nan
        return new


@dataclass(frozen=True, eq=False)
class EarlierEvidence:
    """One detector's evidence from an earlier run, in the order of that run's rows."""

    overlap: Overlap
    evidence: Arrays


def daily_digests(rows: Transactions) -> Arrays:
    """For each day from the first row's to the last's, a hash of the rows and labels that became known on it."""
    first, last = (time // DAY for time in rows.span)
    keys = list(rows.without_labels().columns())
    layout = (keys, rows.kept, party_keys(rows), rows.label_delay, rows.usual_span[0])
    seed = np.array([_checksum(repr(layout))])
    # A copy of the workspace may give the same code to another text, so the texts count too.
    texts = {key: _checksums(names) for key, names in rows.names.items() if key in keys}
    # One more entry takes the labels that become known after the last day.
    digests, days, done = np.zeros(last - first + 2, np.uint64), scratch_array(len(rows), 0, np.int32), 0
    for batch in batches_of(rows):
        columns = {key: batch.column(key) for key in keys}
        named = [texts[key].take(columns[key], mode="wrap") for key in texts]
        news = [(batch.time, [*columns.values(), *named])]
        if not is_absent(rows.fraud):
            news.append((batch.filed_at, [batch.fraud, batch.reported, batch.report_reason]))
        if not is_absent(rows.verdict):
            judged = batch.verdict >= 0
            news.append(
                (np.where(judged, batch.verdict_at, (last + 1) * DAY), [batch.verdict, batch.verdict_at])
            )
        for time, values in news:
            hashes = scrambled(batch.row ^ seed, *map(_bits, values))
            np.add.at(digests, np.clip(time // DAY, first, last + 1) - first, hashes)
        days[done : done + len(batch)] = batch.day
        done += len(batch)
    return {"first": np.array([first]), "digests": digests[:-1], "days": days}


def overlap(rows: Transactions, now: Arrays, earlier: Arrays) -> Overlap | None:
    """From the `daily_digests` of these rows and of an earlier run's. None if no whole day is the same."""
    shorter = min(len(now["digests"]), len(earlier["digests"]))
    differs = np.append(now["digests"][:shorter] != earlier["digests"][:shorter], True)
    if now["first"] != earlier["first"] or differs[0]:
        return None
    return Overlap(int(now["first"][0] + differs.argmax()) * DAY, rows, earlier["days"])


def _checksum(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace"))


def _checksums(texts: Sequence[str]) -> Array:
    """One for each text, and a last one for the code of no text."""
    return np.array([*map(_checksum, texts), 0])


def _bits(values: Array) -> Array:
    return values.astype(np.float64).view(np.int64) if values.dtype.kind == "f" else values

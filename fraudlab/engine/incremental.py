"""Which of an earlier run's evidence still holds, now that rows or labels have been added or changed.

No score uses anything that was unknown at its time. So all evidence holds up to the first day on which the two runs
differ in what became known.
"""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.domain.packed_texts import PackedTexts
from fraudlab.domain.parties import party_keys
from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.engine.evidence_parts import Split
from fraudlab.engine.workers import threads
from fraudlab.risk.sampling import scrambled
from fraudlab.system.compiled import compiled
from fraudlab.system.scratch import scratch_array

_BATCH_ROWS = 50_000


class EarlierEvidence(NamedTuple):
    """One detector's evidence for the rows before `since`, in the two parts of `split`."""

    since: int
    split: Split
    old: Arrays
    recent: Arrays
    """It is NaN from `since` on, where scoring fills it in."""


def daily_digests(rows: Transactions) -> Arrays:
    """For each day from the first row's to the last's, a hash of the rows and labels that became known on it."""
    first, last = (time // DAY for time in rows.span)
    keys = list(rows.without_labels().columns())
    layout = (keys, rows.kept, party_keys(rows), rows.label_delay, rows.usual_span[0])
    seed = np.array([_checksum(repr(layout))])
    # A copy of the workspace may give the same code to another text, so the texts count too.
    texts = {key: _with_codes(_checksums(names)) for key, names in rows.names.items() if key in keys}
    days = scratch_array(len(rows), 0, np.int16 if max(-first, last) < 2**15 - 1 else np.int32)

    def digests_of(cards: slice) -> Array:
        # One more entry takes the labels that become known after the last day.
        batch, digests = rows[cards], np.zeros(last - first + 2, np.uint64)
        days[cards] = day = batch.day

        def add(day: Array, some: Transactions, *values: Array) -> None:
            hashes = scrambled(some.row ^ seed, *map(_bits, values))
            np.add.at(digests, np.clip(day, first, last + 1) - first, hashes)

        columns = {key: batch.column(key) for key in keys if key != "row"}
        add(
            day,
            batch,
            *(texts[key].take(each, mode="wrap") if key in texts else each for key, each in columns.items()),
        )
        if not is_absent(rows.fraud):
            add(batch.filed_at // DAY, batch, batch.fraud, batch.reported, batch.report_reason)
        if not is_absent(rows.verdict):
            judged = batch[batch.verdict >= 0]
            add(judged.verdict_at // DAY, judged, judged.verdict, judged.verdict_at)
        return digests

    with threads() as pool:
        digests = sum(
            pool.map(digests_of, rows.batches(_BATCH_ROWS, _BATCH_ROWS)),
            np.zeros(last - first + 2, np.uint64),
        )
    return {"first": np.array([first]), "digests": digests[:-1], "days": days}


def first_differing_day(now: Arrays, earlier: Arrays) -> int | None:
    """From the `daily_digests` of two runs. None if not even their first day is the same."""
    shorter = min(len(now["digests"]), len(earlier["digests"]))
    differs = np.append(now["digests"][:shorter] != earlier["digests"][:shorter], True)
    if now["first"] != earlier["first"] or differs[0]:
        return None
    return int(now["first"][0] + differs.argmax())


def _with_codes(checksums: Array) -> Array:
    return checksums + (np.append(np.arange(len(checksums) - 1), -1) << 32)


def _checksum(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace"))


def _checksums(texts: Sequence[str]) -> Array:
    """One for each text, and a last one for the code of no text."""
    if isinstance(texts, PackedTexts):
        return np.append(_packed_checksums(texts.data, texts.ends), 0)
    return np.array([*map(_checksum, texts), 0])


@compiled
def _packed_checksums(data: Array, ends: Array) -> Array:
    """The 32-bit FNV-1a hash of each text. A kept column may have a text for every row."""
    found, start = np.empty(len(ends), np.int64), 0
    for place, end in enumerate(ends):
        value = 0x811C9DC5
        for byte in data[start:end]:
            value = ((value ^ int(byte)) * 0x01000193) & 0xFFFFFFFF
        found[place], start = value, end + 1
    return found


def _bits(values: Array) -> Array:
    return values.astype(np.float64, copy=False).view(np.int64) if values.dtype.kind == "f" else values

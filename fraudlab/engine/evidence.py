"""Running one detector over any number of rows, a batch of cards at a time."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from fraudlab.detectors.contract import Context, Detector
from fraudlab.domain.batches import payments_of
from fraudlab.domain.transactions import Array, Arrays, Transactions, absent, is_absent
from fraudlab.engine.profiles import profiles_of
from fraudlab.engine.workers import HERE, Workers, cores
from fraudlab.system.progress import Progress, silent
from fraudlab.system.scratch import scratch_array

BATCH_ROWS = 50_000
BATCH_CARDS = 5_000
MOST_THREADS = 8


def gather(detector: Detector, rows: Transactions, context: Context, progress: Progress = silent) -> Arrays:
    """The detector's evidence for each row, NaN for refunds. Evidence that no row has is left out.

    The context's profiles are stacked by card code, and its evidence covers all the rows.
    """

    def score_batch(cards: slice) -> tuple[slice, Array, Arrays]:
        batch = rows[cards]
        positions = cards.start + np.flatnonzero(batch.spending)
        earlier = _Rows(context.evidence, positions)
        return cards, positions, _score(detector, payments_of(batch), replace(context, evidence=earlier))

    evidence: Arrays = {}
    with _threads(batches := list(rows.batches(BATCH_ROWS, BATCH_CARDS))) as workers:
        for cards, positions, found in workers.map(score_batch, batches):
            for name, values in found.items():
                if name not in evidence and not np.isnan(values).all():
                    evidence[name] = scratch_array(len(rows), np.nan, values.dtype)
                if name in evidence:
                    evidence[name][positions] = values
            progress(f"Scoring: {detector.title}", cards.stop / len(rows))
    return evidence


def gather_at(
    detectors: Sequence[Detector], rows: Transactions, context: Context, positions: Array
) -> Arrays:
    """The evidence for a few ascending positions only, without ever holding that of all rows."""

    def score_batch(cards: slice) -> tuple[slice, Arrays]:
        part = slice(*np.searchsorted(positions, [cards.start, cards.stop]))
        batch, chosen = rows[cards], positions[part] - cards.start
        if not len(chosen):
            return part, {}
        earlier = (batch.time <= batch.time[chosen].max()) & np.isin(batch.card, batch.card[chosen])
        batch, chosen = batch[earlier], np.cumsum(earlier)[chosen] - 1
        evidence: Arrays = {}
        for detector in detectors:
            found: Arrays = {}
            # Scoring meets the same fault, and reports it.
            with suppress(Exception):
                found = gather(detector, batch, replace(context, evidence=evidence))
            evidence |= completed(detector, found, len(batch))
        return part, {name: values[chosen] for name, values in evidence.items()}

    gathered = {
        name: np.full(len(positions), np.nan, _kind(detector, name))
        for detector in detectors
        for name in detector.evidence
    }
    with _threads(batches := list(rows.batches(BATCH_ROWS, BATCH_CARDS))) as workers:
        for part, found in workers.map(score_batch, batches):
            for name, values in found.items():
                gathered[name][part] = values
    return gathered


def completed(detector: Detector, found: Mapping[str, Array], size: int) -> Arrays:
    """Every array that the detector declares. Those not found are absent."""
    return {name: found.get(name, absent(_kind(detector, name), np.nan, size)) for name in detector.evidence}


@contextmanager
def _threads(batches: Sequence[slice]) -> Iterator[Workers]:
    count = min(cores(), MOST_THREADS)
    with ThreadPoolExecutor(count) as pool:
        yield Workers(pool, count) if len(batches) > 1 else HERE


def _kind(detector: Detector, name: str) -> type[np.generic]:
    return np.float64 if name in detector.precise else np.float32


def _score(detector: Detector, payments: Transactions, context: Context) -> Arrays:
    if not len(payments):
        return {}
    found = detector.score(payments, replace(context, profiles=profiles_of(context.profiles, payments.cards)))
    return {name: np.asarray(found[name], _kind(detector, name)) for name in detector.evidence}


class _Rows(Mapping[str, Array]):
    """Some rows of other arrays, copied only when a detector asks for them."""

    def __init__(self, arrays: Mapping[str, Array], positions: Array) -> None:
        self._arrays, self._positions = arrays, positions

    def __getitem__(self, name: str) -> Array:
        array = self._arrays[name]
        return array[: len(self._positions)] if is_absent(array) else array[self._positions]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

"""Running detectors over any number of rows, a batch at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fraudlab.detectors.contract import Context, Detector
from fraudlab.domain.batches import count_where, positions_where, time_quantile
from fraudlab.domain.clock import NEVER
from fraudlab.domain.transactions import Array, Arrays, Transactions, absent, is_absent
from fraudlab.engine.evidence_parts import spliced
from fraudlab.engine.faults import noting
from fraudlab.engine.incremental import EarlierEvidence
from fraudlab.engine.profiles_in_force import profiles_in_force, training_of
from fraudlab.engine.registry import RISK, read_by
from fraudlab.engine.workers import HERE, Workers, threads
from fraudlab.system.progress import Progress, silent
from fraudlab.system.scratch import scratch_array

BATCH_ROWS = 50_000
BATCH_CARDS = 5_000
STRETCH_ROWS = 2_000_000
"""A detector that looks across cards gets at most about so many rows at once, and those in its reach before them."""
_SHORTEST_STRETCH_ROWS, _STRETCH_REACHES = 400_000, 4
"""It gets fewer where that still spans so many times its reach, since few rows are then read twice."""

_Found = tuple[Array, Arrays]
"""Some positions, and the evidence at them."""


def gather(
    detector: Detector,
    rows: Transactions,
    context: Context,
    progress: Progress = silent,
    earlier: EarlierEvidence | None = None,
) -> Arrays:
    """The detector's evidence for each row. Evidence that no row has is left out.

    The context's profiles are those of a model, and its evidence covers all the rows. Only the rows that have
    no `earlier` evidence are scored.
    """
    evidence = dict(earlier.recent) if earlier else {}
    size = len(earlier.split.recent) if earlier else len(rows)
    done, total, reach = 0, len(rows), detector.reach(context.settings)
    columns = max(len(detector.evidence_for(rows)), 1)
    if earlier:
        before = completed(detector, spliced(earlier.split, earlier.old, evidence), rows)
        context = replace(context, since=earlier.since, earlier_evidence=before)
        total = max(size, 1)
    with threads() as pool:
        if reach is None:
            parts = _by_cards(rows, lambda cards: _score_cards(detector, rows, cards, context), pool)
        else:
            parts = _by_time(detector, rows, context, reach)
        for positions, found in parts:
            at = earlier.split.places(positions)[1] if earlier else _as_slice(positions)
            for name, values in found.items():
                if name not in evidence and not np.isnan(values).all():
                    evidence[name] = scratch_array(size, np.nan, values.dtype, columns)
                if name in evidence:
                    evidence[name][at] = values
            done += len(positions)
            progress(f"Scoring: {detector.title}", done / total)
    return spliced(earlier.split, earlier.old, evidence) if earlier else evidence


def gather_at(
    detectors: Sequence[Detector],
    rows: Transactions,
    context: Context,
    positions: Array,
    faults: dict[str, str],
) -> Arrays:
    """The evidence at a few ascending positions, holding that of all rows only where it cannot be helped.

    A detector that fails is noted in `faults`, and its evidence is absent.
    """

    def in_turn(which: Sequence[Detector], rows: Transactions, evidence: Arrays) -> Arrays:
        for detector in which:
            found: Arrays = {}
            with noting(faults, detector):
                found = gather(detector, rows, replace(context, evidence=evidence))
            evidence |= completed(detector, found, rows)
        return evidence

    across = read_by([each for each in detectors if each.reach(context.settings) is not None])
    whole = in_turn(across, rows, {})
    others = [each for each in detectors if each not in across]

    def score_batch(cards: slice) -> _Found:
        part = np.arange(*np.searchsorted(positions, [cards.start, cards.stop]))
        batch, chosen = rows[cards], positions[part] - cards.start
        if not len(chosen):
            return part, {}
        earlier = (batch.time <= batch.time[chosen].max()) & np.isin(batch.card, batch.card[chosen])
        at = cards.start + np.flatnonzero(earlier)
        needed = [name for each in read_by(others) if each in across for name in each.evidence_for(rows)]
        evidence = in_turn(others, batch[earlier], {name: whole[name][at] for name in needed})
        chosen = np.cumsum(earlier)[chosen] - 1
        return part, {name: values[chosen] for name, values in evidence.items()}

    gathered = {name: values[positions] for name, values in whole.items()}
    for detector in others:
        gathered |= {
            name: np.array(blank) for name, blank in completed(detector, {}, rows[positions]).items()
        }
    with threads() as pool:
        for part, found in _by_cards(rows, score_batch, pool):
            for name, values in found.items():
                gathered[name][part] = values
    return gathered


def completed(detector: Detector, found: Mapping[str, Array], rows: Transactions) -> Arrays:
    """Every array that the detector declares. Those not found are absent."""
    return {
        name: found[name] if name in found else absent(_kind(detector, name), np.nan, len(rows))
        for name in detector.evidence_for(rows)
    }


def _as_slice(positions: Array) -> Array | slice:
    """Ascending positions, as a slice if they have no gap, which is quicker to index by."""
    unbroken = len(positions) and positions[-1] - positions[0] + 1 == len(positions)
    return slice(positions[0], positions[-1] + 1) if unbroken else positions


def _by_cards(rows: Transactions, work: Callable[[slice], _Found], pool: Workers) -> Iterator[_Found]:
    batches = list(rows.batches(BATCH_ROWS, BATCH_CARDS))
    return (pool if len(batches) > 1 else HERE).map(work, batches)


def _score_cards(detector: Detector, rows: Transactions, cards: slice, context: Context) -> _Found:
    batch = rows[cards]
    judged = detector.judges.among(batch)
    wanted = judged & context.wanted(batch)
    if context.earlier_evidence is not None:
        judged = judged & np.isin(batch.card, batch.card[wanted]) if detector.needs_history else wanted
    positions = cards.start + np.flatnonzero(judged)
    found = _score(detector, batch if judged.all() else batch[judged], positions, context)
    return _only(wanted[judged], positions, found)


def _by_time(detector: Detector, rows: Transactions, context: Context, reach: int) -> Iterator[_Found]:
    first, last = rows.usual_span
    in_reach = len(rows) * reach // max(last - first, 1)
    size = min(max(_STRETCH_REACHES * in_reach, _SHORTEST_STRETCH_ROWS), STRETCH_ROWS)
    count = -(-count_where(rows, context.wanted) // size)
    start = max(context.since - 1, -NEVER)
    for place in range(1, count + 1):
        end = time_quantile(rows, place / count, context.wanted) if place < count else NEVER

        def in_sight(batch: Transactions, start: int = start, end: int = end) -> Array:
            return detector.judges.among(batch) & (batch.time > start - reach) & (batch.time <= end)

        positions = positions_where(rows, in_sight)
        stretch = rows if len(positions) == len(rows) else rows[positions]
        yield _only(stretch.time > start, positions, _score(detector, stretch, positions, context))
        start = end


def _only(own: Array, positions: Array, found: Arrays) -> _Found:
    if own.all():
        return positions, found
    at = np.flatnonzero(own)
    return positions[at], {name: values[at] for name, values in found.items()}


def _kind(detector: Detector, name: str) -> type[np.generic]:
    return np.float64 if name in detector.precise else np.float32


def _score(detector: Detector, rows: Transactions, positions: Array, context: Context) -> Arrays:
    if not len(rows):
        return {}
    if detector is RISK and context.earlier:
        return _by_training(rows, positions, context)
    readable = {
        name for each in read_by([detector]) if each is not detector for name in each.evidence_for(rows)
    }
    profiles, entries = profiles_in_force(detector, rows, context) if detector.has_profile else ({}, None)
    evidence = _Readable(context.evidence, readable, positions)
    own = replace(context, profiles=profiles, entries=entries, earlier=(), evidence=evidence)
    if context.earlier_evidence is not None:
        own = replace(
            own, earlier_evidence=_Readable(context.earlier_evidence, set(detector.precise), positions)
        )
    found = detector.score(rows, own)
    return {name: np.asarray(found[name], _kind(detector, name)) for name in detector.evidence_for(rows)}


def _by_training(rows: Transactions, positions: Array, context: Context) -> Arrays:
    """The risk reads each row's own evidence alone, so each training's model can take just its rows."""
    learned, training = (
        [*(each.learned for each in context.earlier), context.learned],
        training_of(rows.time, context),
    )
    found = {name: np.array(blank) for name, blank in completed(RISK, {}, rows).items()}
    for index in np.unique(training):
        at, own = np.flatnonzero(training == index), replace(context, learned=learned[index], earlier=())
        for name, values in _score(RISK, rows[at], positions[at], own).items():
            found[name][at] = values
    return found


class _Readable(Mapping[str, Array]):
    """The evidence that a detector said it would read, at some rows. It is copied only when asked for."""

    def __init__(self, arrays: Mapping[str, Array], names: set[str], positions: Array) -> None:
        self._arrays, self._names, self._positions = arrays, names, positions

    def __getitem__(self, name: str) -> Array:
        if name not in self._names:
            # The cache would not know that this evidence can change the reader's.
            raise KeyError(f"{name} is not the evidence of a detector that is named in `reads`")
        array = self._arrays[name]
        return array[: len(self._positions)] if is_absent(array) else array[self._positions]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

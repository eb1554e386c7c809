"""Keeping the detectors' results in a workspace's cache, and finding what earlier runs left there.

A **run** is one state of the rows and labels. Its evidence is stored whole, or as a recent part that names the base
run which holds the rest. Each result is kept under the run, the detectors' source, and what else it depends on: the
model, and the settings of that detector and of all that it reads.
"""

import hashlib
import threading
from collections.abc import Callable
from functools import cached_property

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Arrays, Transactions, is_absent
from fraudlab.engine.code_version import code_version
from fraudlab.engine.evidence_parts import Split, recent_parts, spliced
from fraudlab.engine.incremental import EarlierEvidence, daily_digests, first_differing_day
from fraudlab.engine.lazy_columns import coded, decoded
from fraudlab.engine.registry import DETECTORS
from fraudlab.store.cache import cached, every_entry, find_entry, store_entry
from fraudlab.store.workspace import Workspace

MOST_RECENT = 0.25
"""Once the recent part has more than this share of the rows, the evidence is stored whole again."""
_DIGESTS = "daily digests"
_BASE, _FIRST_RECENT = ":base", ":first recent"


class EvidenceCache:
    """For the rows of one revision, as the detectors see them. Several threads may use it at once."""

    def __init__(self, workspace: Workspace, revision: str, seen: Transactions) -> None:
        self._workspace, self._seen = workspace, seen
        self._run = f"{revision} {seen.label_delay} {_labels_digest(seen)}"
        self._lock = threading.RLock()
        self._runs: dict[str, Arrays | None] = {}
        self._splits: dict[tuple[str, str, int], Split] = {}

    def get(self, name: str, depends_on: object, compute: Callable[[], Arrays]) -> Arrays:
        """An `engine.scoring.Cache`."""
        if (found := self._parts(name, depends_on, self._run)) is not None:
            split, old, recent = found
            return spliced(split, old, recent) if split else old
        self._digests(self._run)
        evidence, key = compute(), _key(self._run, depends_on)
        if (parts := recent_parts(evidence)) and len(parts[0].recent) <= MOST_RECENT * len(self._seen):
            where = {_BASE: np.array([parts[0].base]), _FIRST_RECENT: np.array([parts[0].first_recent])}
            store_entry(self._workspace, name, key, parts[1] | where)
            return evidence
        by_row = any(name == detector.name for detector in DETECTORS)
        return decoded(store_entry(self._workspace, name, key, coded(evidence) if by_row else evidence))

    def earlier(self, name: str, depends_on: object) -> EarlierEvidence | None:
        """That result from the earlier run that has most days in common with these rows, if one is cached."""
        for run, day in self._earlier_runs:
            if (found := self._parts(name, depends_on, run)) is None:
                continue
            then, old, recent = found
            base, first_recent = (then.base, min(day, then.first_recent)) if then else (run, day)
            if (split := self._split(self._run, base, first_recent)) is None:
                continue
            carried = {
                name: np.full(len(split.recent), np.nan, values.dtype)
                for name, values in (old | recent).items()
            }
            if then and day > then.first_recent:
                to, source = split.days[split.recent] < day, then.days[then.recent] < day
                for label, values in recent.items():
                    carried[label][to] = values[source]
            return EarlierEvidence(day * DAY, split, old, carried)
        return None

    def _parts(self, name: str, depends_on: object, run: str) -> tuple[Split | None, Arrays, Arrays] | None:
        """A run's split, old part and recent part. None if the cache lacks any of them."""
        if (entry := find_entry(self._workspace, name, _key(run, depends_on))) is None or _BASE not in entry:
            return None if entry is None else (None, decoded(entry), {})
        base, first_recent = str(entry.pop(_BASE)[0]), int(entry.pop(_FIRST_RECENT)[0])
        old, split = (
            find_entry(self._workspace, name, _key(base, depends_on)),
            self._split(run, base, first_recent),
        )
        return None if old is None or _BASE in old or split is None else (split, decoded(old), entry)

    def _split(self, run: str, base: str, first_recent: int) -> Split | None:
        """All detectors share one, which looks up its positions only once."""
        with self._lock:
            if (key := (run, base, first_recent)) not in self._splits:
                if not ((own := self._digests(run)) and (older := self._digests(base))):
                    return None
                self._splits[key] = Split(own["days"], first_recent, base, older["days"])
            return self._splits[key]

    def _digests(self, run: str) -> Arrays | None:
        def compute() -> Arrays:
            return daily_digests(self._seen) | {"run": np.array([run])}

        with self._lock:
            if run not in self._runs:
                key = _key(run, None)
                own = run == self._run
                self._runs[run] = (
                    cached(self._workspace, _DIGESTS, key, compute)
                    if own
                    else find_entry(self._workspace, _DIGESTS, key)
                )
            return self._runs[run]

    @cached_property
    def _earlier_runs(self) -> list[tuple[str, int]]:
        """Each with the first day on which it differs from this run, the latest first."""
        now = self._digests(self._run) or {}
        runs = {str(each["run"][0]): each for each in every_entry(self._workspace, _DIGESTS) if "run" in each}
        days = {run: first_differing_day(now, each) for run, each in runs.items() if run != self._run}
        return sorted(((run, day) for run, day in days.items() if day is not None), key=lambda each: -each[1])


def _key(run: str, depends_on: object) -> str:
    return f"{code_version()} {run} {depends_on!r}"


def _labels_digest(seen: Transactions) -> str:
    """Of what a revision leaves open: whether the file's labels are in use, and the verdicts.

    A verdict given after the last transaction changes no score, unless training took it in as a reported fraud.
    """
    digest = hashlib.sha256()
    if not is_absent(seen.verdict):
        given = seen.verdict_at <= seen.span[1]
        for column in (seen.row, seen.verdict, seen.verdict_at):
            digest.update(column[given].tobytes())
    if not is_absent(seen.reported):
        reported = np.flatnonzero(seen.fraud == 1)
        for column in (seen.row, seen.reported):
            digest.update(column[reported].tobytes())
    return f"{is_absent(seen.fraud)} {digest.hexdigest()}"

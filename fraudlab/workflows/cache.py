"""Keeping the detectors' results in a workspace's cache, and finding what earlier runs left there."""

import hashlib
import threading
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from fraudlab import detectors, engine, risk
from fraudlab.domain.transactions import Arrays, Transactions, is_absent
from fraudlab.engine.incremental import EarlierEvidence, Overlap, daily_digests, overlap
from fraudlab.store.cache import cached, every_kept, kept
from fraudlab.store.workspace import Workspace

_DIGESTS = "daily digests"


class EvidenceCache:
    """For the rows of one revision, as the detectors see them. Several threads may use it at once."""

    def __init__(self, workspace: Workspace, revision: str, seen: Transactions) -> None:
        self._workspace, self._seen = workspace, seen
        self._state = f"{revision} {seen.label_delay} {_labels_digest(seen)}"
        self._digesting = threading.Lock()

    def keep(self, name: str, depends_on: object, compute: Callable[[], Arrays]) -> Arrays:
        """An `engine.scoring.Cache`."""

        def compute_and_note() -> Arrays:
            self._digests()
            return compute()

        return cached(self._workspace, name, _key(self._state, depends_on), compute_and_note)

    def standing(self, name: str, depends_on: object) -> EarlierEvidence | None:
        """That result from the earlier run that has most days in common with these rows, if one is kept."""
        for state, common in self._earlier:
            if (found := kept(self._workspace, name, _key(state, depends_on))) is not None:
                return EarlierEvidence(common, found)
        return None

    def _digests(self) -> Arrays:
        def compute() -> Arrays:
            return daily_digests(self._seen) | {"state": np.array([self._state])}

        with self._digesting:
            return cached(self._workspace, _DIGESTS, _key(self._state, None), compute)

    @cached_property
    def _earlier(self) -> list[tuple[str, Overlap]]:
        now = self._digests()
        runs = {
            str(each["state"][0]): each for each in every_kept(self._workspace, _DIGESTS) if "state" in each
        }
        found = (
            (state, overlap(self._seen, now, each)) for state, each in runs.items() if state != self._state
        )
        return sorted(((state, common) for state, common in found if common), key=lambda each: -each[1].since)


def _key(state: str, depends_on: object) -> str:
    return f"{code_version()} {state} {depends_on!r}"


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


@cache
def code_version() -> str:
    """Changes with the detectors' source, which a bundle carries too."""
    digest = hashlib.sha256()
    for package in (detectors, risk, engine):
        for source in sorted(Path(str(package.__file__)).parent.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()

"""A detector that fails abstains, the others' results stand, and the user is told."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from fraudlab.detectors.contract import Detector
from fraudlab.domain.errors import FraudLabError, fault_words
from fraudlab.engine.registry import DETECTORS, RISK, read_by

UNLEARNT = "failed in training, and abstains where it could not learn"
UNTRAINED = "it was added after this workspace was trained, so train again"


@contextmanager
def noting(faults: dict[str, str], detector: Detector) -> Iterator[None]:
    """Notes an error in the block as the detector's fault. A refusal or a cancel is none, and passes."""
    try:
        yield
    except (FraudLabError, MemoryError):
        raise
    except Exception as error:
        faults.setdefault(detector.name, fault_words(error))


def lost_to_the_risk(faults: Mapping[str, str]) -> list[Detector]:
    """The failed detectors that the risk rests on."""
    return [each for each in read_by([RISK]) if each.name in faults and each is not RISK]


def fault_notes(faults: Mapping[str, str], what: str = "could not run, and abstains") -> list[str]:
    lost = lost_to_the_risk({name: fault for name, fault in faults.items() if fault != UNTRAINED})
    return [
        f"The {each.title} detector {what} ({faults[each.name]})."
        + (" The risk was made without it." if each in lost else "")
        for each in DETECTORS
        if each.name in faults
    ]

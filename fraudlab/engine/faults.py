"""What the user is told when a detector fails."""

from collections.abc import Mapping

from fraudlab.engine.registry import DETECTORS

UNLEARNT = "could not learn every card, and abstains on those"


def fault_notes(faults: Mapping[str, str], what: str = "could not run, and abstains") -> list[str]:
    return [
        f"The {each.title} detector {what} ({faults[each.name]})."
        for each in DETECTORS
        if each.name in faults
    ]

"""All of the analyst's rules as one JSON text, which is a setting like any other."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

from fraudlab.detectors.own.rule import DECISIONS, LONGEST_NAME, Condition, Recent, Rule
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import SettingError
from fraudlab.domain.settings import Needs, Setting

RULES = Setting(
    "own.rules",
    "Own rules",
    "",
    "Made in the form under Thresholds, and kept with the other settings.",
    needs=Needs.RESCORE,
)


@dataclass(frozen=True)
class Broken:
    """An entry that cannot be read as a rule. It is kept as it was, so that it can be mended."""

    name: str
    on: bool
    decision: str
    problem: str
    source: str
    """Its JSON."""


Entry = Rule | Broken


def rules_in(settings: Mapping[str, Any]) -> tuple[Entry, ...]:
    return read_rules(settings[RULES.key])


@lru_cache(16)
def read_rules(text: str) -> tuple[Entry, ...]:
    try:
        found = json.loads(text.strip() or "[]")
    except (ValueError, RecursionError):
        found = text
    entries = found if isinstance(found, list) else [found]
    return tuple(_entry(each, f"Rule {number}") for number, each in enumerate(entries, 1))


def write_rules(entries: Iterable[Entry]) -> str:
    parts = [
        each.source if isinstance(each, Broken) else json.dumps(asdict(each), ensure_ascii=False)
        for each in entries
    ]
    return f"[{', '.join(parts)}]" if parts else ""


def with_rule(entries: Iterable[Entry], old: Entry | None, new: Rule) -> list[Entry]:
    """`new` in the place of `old`, or at the end if that is not among the entries."""
    changed = list(entries)
    place = changed.index(old) if old and old in changed else len(changed)
    if any(each.name.casefold() == new.name.casefold() for at, each in enumerate(changed) if at != place):
        raise SettingError(f'There is already a rule called "{new.name}". Choose another name.')
    changed[place : place + 1] = [new]
    return changed


def _entry(found: Any, unnamed: str) -> Entry:
    try:
        when = tuple(Condition(**each | _values(each)) for each in found.get("when", ()))
        recent = tuple(Recent(**each) for each in found.get("recent", ()))
        return Rule(**found | {"when": when, "recent": recent})
    except SettingError as error:
        problem = scrub(str(error))
    except (TypeError, AttributeError):
        problem = "It is not laid out as a rule. Make it again in the form."
    parts = found if isinstance(found, dict) else {}
    return Broken(
        scrub(str(parts.get("name") or unnamed))[:LONGEST_NAME],
        parts.get("on") is not False,
        parts["decision"] if parts.get("decision") in DECISIONS else DECISIONS[0],
        problem,
        json.dumps(found),
    )


def _values(condition: Any) -> dict[str, tuple[Any, ...]]:
    values = condition.get("values", [])
    return {"values": tuple(values) if isinstance(values, list) else (values,)}

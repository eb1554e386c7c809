"""All of the analyst's rules as one JSON text, which is a setting like any other."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import lru_cache
from typing import Any, TypeVar

from fraudlab.detectors.own.rule import DECISIONS, LONGEST_NAME, Condition, Recent, Rule, one_of
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import SettingError
from fraudlab.domain.settings import Needs, Setting

RULES = Setting(
    "own.rules",
    "Own rules",
    "",
    "Made in the rule form, and kept with the other settings.",
    needs=Needs.RESCORE,
)

_OPTIONAL = {"any_of", "judges", "party", "same", "where", "counting", "test"}
"""Written only where they differ from their defaults, so that a plain rule stays short."""
_Part = TypeVar("_Part", Rule, Condition, Recent)
_NOUNS = {Rule: "rule", Condition: "condition", Recent: "count"}


@dataclass(frozen=True)
class Broken:
    """An entry that cannot be read as a rule. It is kept as it was, so that it can be mended."""

    name: str = field(compare=False)
    on: bool
    decision: str
    problem: str = field(compare=False)
    source: str
    """Its JSON."""


Entry = Rule | Broken


def rules_in(settings: Mapping[str, Any]) -> tuple[Entry, ...]:
    return read_rules(settings[RULES.key])


def working_rules(settings: Mapping[str, Any]) -> list[Rule]:
    """Those that can be read and are switched on."""
    return [each for each in rules_in(settings) if isinstance(each, Rule) and each.on]


@lru_cache(16)
def read_rules(text: str) -> tuple[Entry, ...]:
    try:
        found = json.loads(text.strip() or "[]")
    except (ValueError, RecursionError) as error:
        place = (
            f": {error.msg} at character {error.pos + 1}" if isinstance(error, json.JSONDecodeError) else ""
        )
        return (Broken("Rule 1", True, DECISIONS[0], f"It is not JSON{place}.", json.dumps(text)),)
    entries = found if isinstance(found, list) else [found]
    return tuple(_entry(each, f"Rule {number}") for number, each in enumerate(entries, 1))


def write_rules(entries: Iterable[Entry]) -> str:
    parts = [
        each.source if isinstance(each, Broken) else json.dumps(as_data(each), ensure_ascii=False)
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


def free_name(stem: str, entries: Iterable[Entry]) -> str:
    """The stem, or else the stem with the first number that no entry has."""
    taken = {each.name.casefold() for each in entries}
    names = (stem, *(f"{stem[: LONGEST_NAME - 5]} {number}" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name.casefold() not in taken)


def saved_twin(rule: Rule, entries: Iterable[Entry]) -> Rule | None:
    """The entry that hits the same payments, whatever its name, switch and decision."""
    rules = (each for each in entries if isinstance(each, Rule))
    return next(
        (r for r in rules if replace(r, name=rule.name, on=rule.on, decision=rule.decision) == rule), None
    )


def as_data(part: Any) -> Any:
    """A rule as plain lists and dictionaries."""
    if isinstance(part, Rule | Condition | Recent):
        values = ((each, getattr(part, each.name)) for each in fields(part))
        return {
            f.name: as_data(value) for f, value in values if f.name not in _OPTIONAL or value != f.default
        }
    return [as_data(each) for each in part] if isinstance(part, tuple) else part


def from_data(found: Any) -> Rule:
    """The inverse of `as_data`. It refuses what is no rule, naming the cause."""
    return _made(Rule, found)


def _entry(found: Any, unnamed: str) -> Entry:
    try:
        return from_data(found)
    except SettingError as error:
        problem = scrub(str(error))
    parts = found if isinstance(found, dict) else {}
    return Broken(
        scrub(str(parts.get("name") or unnamed))[:LONGEST_NAME],
        parts.get("on") is not False,
        parts["decision"] if parts.get("decision") in DECISIONS else DECISIONS[0],
        problem,
        json.dumps(found),
    )


def _made(kind: type[_Part], found: Any) -> _Part:
    noun = _NOUNS[kind]
    if not isinstance(found, dict):
        raise SettingError(f"A {noun} is written in braces, and this one is not laid out so.")
    for key in found:
        one_of(key, [each.name for each in fields(kind)], f"part of a {noun}")
    for each in fields(kind):
        if each.default is MISSING and each.name not in found:
            raise SettingError(f'A {noun} has no "{each.name}".')
    return kind(**{key: _value(key, value) for key, value in found.items()})


def _value(key: str, value: Any) -> Any:
    if key in ("values", "same"):
        return tuple(value) if isinstance(value, list) else (value,)
    if key not in ("when", "where", "recent", "any_of"):
        return value
    if not isinstance(value, list):
        raise SettingError(f'"{key}" is a list in square brackets, and this one is not laid out so.')

    def is_count(part: Any) -> bool:
        return key == "recent" or (key == "any_of" and isinstance(part, dict) and "measure" in part)

    return tuple(_made(Recent, each) if is_count(each) else _made(Condition, each) for each in value)

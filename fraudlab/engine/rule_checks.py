"""Refusing own rules that could never hit anything, and telling of those that a workspace already keeps."""

from collections.abc import Mapping, Sequence
from typing import Any

from fraudlab.detectors.own.rulebook import RULES, Entry, read_rules
from fraudlab.detectors.own.soundness import problem_of, require_sound
from fraudlab.domain.fields import Kept
from fraudlab.engine.registry import SIGNALS


def require_sound_rules(new: Mapping[str, Any], kept: Sequence[Kept], old: Mapping[str, Any]) -> None:
    """`new` and `old` are settings, or changes to them. Only a rule that the old ones lack is refused."""
    require_sound(_rules(new), _rules(old), kept, SIGNALS.flags)


def rule_problem(entry: Entry, kept: Sequence[Kept]) -> str:
    return problem_of(entry, kept, SIGNALS.flags)


def rule_notes(settings: Mapping[str, Any], kept: Sequence[Kept]) -> list[str]:
    """A line for each rule that is switched on and cannot work."""
    problems = ((each, rule_problem(each, kept)) for each in _rules(settings) if each.on)
    return [f'Your rule "{each.name}" cannot be used, and abstains. {why}' for each, why in problems if why]


def _rules(values: Mapping[str, Any]) -> tuple[Entry, ...]:
    return read_rules(values.get(RULES.key, ""))

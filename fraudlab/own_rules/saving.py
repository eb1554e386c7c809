"""Writing rules to a workspace, without touching its other settings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fraudlab.detectors.own import check_of
from fraudlab.detectors.own.rule import Rule
from fraudlab.detectors.own.rulebook import RULES, Entry, free_name, rules_in, saved_twin, write_rules
from fraudlab.engine.presets import Choice, preset
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.saved import read_choice, save_choice


def changes_for(rules: Sequence[Entry], old: Sequence[Entry]) -> dict[str, object]:
    """A rule that comes switched on also ticks its check, without which it would raise no alert."""
    ticked = {check_of(rule).switch.key: True for rule in rules if rule.on and rule not in old}
    return {RULES.key: write_rules(rules), **ticked}


def with_added(entries: Sequence[Entry], rules: Sequence[Rule]) -> list[Entry]:
    """A rule that is there already, under any name, is switched on and not added again."""
    changed = list(entries)
    for rule in rules:
        if twin := saved_twin(rule, changed):
            changed[changed.index(twin)] = replace(twin, on=True)
        else:
            changed.append(replace(rule, name=free_name(rule.name, changed)))
    return changed


def add_rules(workspace: Workspace, rules: Sequence[Rule]) -> None:
    with workspace.write():
        old = rules_in(read_choice(workspace).settings(None))
        save_changes(workspace, changes_for(with_added(old, rules), old))


def save_changes(workspace: Workspace, values: Mapping[str, object]) -> Choice:
    with workspace.write():
        saved = read_choice(workspace)
        usual = preset(saved.preset, None)
        changes = {key: value for key, value in saved.changes.items() if key not in values}
        choice = Choice(saved.preset, changes | {key: v for key, v in values.items() if v != usual[key]})
        save_choice(workspace, choice)
    return choice

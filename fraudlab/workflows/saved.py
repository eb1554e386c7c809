"""The model and the settings that a workspace keeps."""

from dataclasses import fields
from typing import Any

from fraudlab.detectors.own.rulebook import rules_in
from fraudlab.domain.errors import FraudLabError, NotTrainedError, SettingError
from fraudlab.engine.model import Model
from fraudlab.engine.presets import Choice
from fraudlab.engine.registry import without_missing_plugins
from fraudlab.engine.rule_checks import require_sound_rules
from fraudlab.store.audit import record
from fraudlab.store.kept import read_kept
from fraudlab.store.models import load_model_arrays, load_model_meta, save_model
from fraudlab.store.rule_values import with_shown_names
from fraudlab.store.snoozes import rename_snoozed_rule
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace

_ARRAY_GROUPS = ("profiles", "learned", "thresholds")


def store_model(workspace: Workspace, model: Model) -> None:
    """The arrays of an earlier model are named with its place among them, as in "0/profiles/hmm_start"."""
    arrays = {}

    def describe(each: Model, prefix: str) -> dict[str, Any]:
        meta = {field.name: getattr(each, field.name) for field in fields(each)}
        arrays.update({f"{prefix}{g}/{name}": a for g in _ARRAY_GROUPS for name, a in meta.pop(g).items()})
        meta["until"] = meta.pop("learned_until")
        return meta | {"earlier": [describe(old, f"{place}/") for place, old in enumerate(each.earlier)]}

    save_model(workspace, describe(model, ""), arrays)


def is_trained(workspace: Workspace) -> bool:
    return load_model_meta(workspace) is not None


def read_model(workspace: Workspace, with_arrays: bool = True) -> Model:
    with workspace.read():
        meta, arrays = load_model_meta(workspace), load_model_arrays(workspace) if with_arrays else {}
    if meta is None:
        raise NotTrainedError(f"{workspace.path} has not been trained. Run `fraudlab train` on it first.")

    def restore(meta: dict[str, Any], prefix: str) -> Model:
        for group in _ARRAY_GROUPS:
            start = f"{prefix}{group}/"
            meta[group] = {
                path.removeprefix(start): arrays.pop(path) for path in [*arrays] if path.startswith(start)
            }
        meta["earlier"] = [restore(old, f"{place}/") for place, old in enumerate(meta.get("earlier", ()))]
        return Model(learned_until=meta.pop("until"), **meta)

    try:
        model = restore(meta, "")
    except (KeyError, TypeError, ValueError) as error:
        raise workspace.damaged() from error
    if arrays:
        raise workspace.damaged()
    return model


def sound_model(workspace: Workspace, with_arrays: bool = True) -> Model | None:
    """None if there is no model, and also if it is damaged, for work that must go on: training is the cure."""
    try:
        return read_model(workspace, with_arrays)
    except FraudLabError:
        return None


def read_choice(workspace: Workspace) -> Choice:
    try:
        stored = Choice(**read_state(workspace, "settings", {}))
        choice = Choice(stored.preset, without_missing_plugins(stored.changes))
        choice.settings(None)
    except (TypeError, AttributeError, SettingError) as error:
        raise workspace.damaged() from error
    return choice


def save_choice(workspace: Workspace, choice: Choice) -> None:
    """The settings of a plug-in that is not loaded here stay as they are."""
    with workspace.write():
        before, stored = read_choice(workspace), Choice(**read_state(workspace, "settings", {}))
        dormant = {key: value for key, value in stored.changes.items() if key not in before.changes}
        whole = Choice(choice.preset, with_shown_names(workspace, choice.changes, register=True) | dormant)
        changes = ", ".join(f"{key} = {value}" for key, value in whole.changes.items())
        require_sound_rules(choice.changes, read_kept(workspace), before.changes)
        for old, new in _renamed_rules(before, choice):
            rename_snoozed_rule(workspace, old, new)
        write_state(workspace, "settings", vars(whole))
        record(
            workspace,
            "settings",
            f"Saved the {choice.preset} preset" + (f" with {changes}" if changes else ""),
        )


def _renamed_rules(before: Choice, after: Choice) -> list[tuple[str, str]]:
    """A rule is renamed if a new name stands in the place of one that is gone, with no rule added or removed."""
    old, new = ([rule.name for rule in rules_in(each.settings(None))] for each in (before, after))
    pairs = zip(old, new, strict=True) if len(old) == len(new) else ()
    return [(was, now) for was, now in pairs if was not in new and now not in old]

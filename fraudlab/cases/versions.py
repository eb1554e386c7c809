"""Saving settings under a name, and passing them between workspaces as files."""

import json
from pathlib import Path

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FileError, SettingError
from fraudlab.domain.settings import Settings
from fraudlab.domain.words import counted
from fraudlab.engine.model import Model
from fraudlab.engine.presets import PRESETS, Choice, preset
from fraudlab.engine.registry import without_missing_plugins
from fraudlab.engine.rule_checks import require_sound_rules
from fraudlab.store.audit import record
from fraudlab.store.kept import read_kept
from fraudlab.store.rule_values import with_shown_names
from fraudlab.store.versions import Version, add_version, delete_version, read_versions
from fraudlab.store.workspace import Workspace
from fraudlab.system.atomic_files import is_workspace, replacing, require_replaceable
from fraudlab.workflows.saved import read_choice, save_choice

FILE_KIND = "Fraud Lab settings"
LONGEST_NAME = 80
LARGEST_FILE = 2**20


def settings_of(version: Version) -> Settings:
    """A setting that is newer than the version takes its preset's value."""
    return preset(version.preset, None).changed(without_missing_plugins(version.values))


def find_version(workspace: Workspace, name: str) -> Version:
    versions = read_versions(workspace)
    for version in versions:
        if version.name.casefold() == name.strip().casefold():
            return version
    cure = f"Choose one of {', '.join(each.name for each in versions)}." if versions else "Save one first."
    raise SettingError(f'There is no version of the settings called "{scrub(name)}". {cure}')


def settings_named(workspace: Workspace, name: str, model: Model, own: Settings) -> tuple[str, Settings]:
    """A preset, with the rules of the `own` settings, or a saved version; and what to call it."""
    if (lowered := name.strip().casefold()) in PRESETS:
        return f"The {lowered} preset", preset(lowered, model, own)
    version = find_version(workspace, name)
    return version.name, settings_of(version)


def name_of(workspace: Workspace, settings: Settings, model: Model) -> str:
    """What to call these settings: the newest version that they equal, or else by their preset."""
    for version in reversed(read_versions(workspace)):
        if not settings.differences(version.values):
            return version.name
    chosen = read_choice(workspace).preset
    changes = {name: len(settings.differences(preset(name, model))) for name in (chosen, *PRESETS)}
    nearest = min(changes, key=changes.__getitem__)
    count = changes[nearest]
    return f"{nearest} preset" + (f" with {counted(count, 'change')}" if count else "")


def save_version(workspace: Workspace, name: str, preset_name: str, settings: Settings) -> str:
    """A version never changes, since cases go by its name. Returns the name as it was kept."""
    name = scrub(" ".join(name.split()))
    if not 0 < len(name) <= LONGEST_NAME:
        raise SettingError(f"Give the version a name of up to {LONGEST_NAME} characters.")
    with workspace.write():
        if name.casefold() in _taken(workspace):
            raise SettingError(f'There is already a version or preset called "{name}". Choose another name.')
        require_sound_rules(settings, read_kept(workspace), read_choice(workspace).changes)
        add_version(workspace, name, preset_name, with_shown_names(workspace, settings, register=True))
        record(workspace, "settings", f'Saved the version "{name}"')
    return name


def use_version(workspace: Workspace, name: str, model: Model | None) -> None:
    """Makes it the workspace's own settings."""
    with workspace.write():
        version = find_version(workspace, name)
        record(workspace, "settings", f'Switched to the version "{version.name}"')
        save_choice(workspace, Choice.of(version.preset, settings_of(version), model))


def remove_version(workspace: Workspace, name: str) -> None:
    with workspace.write():
        version = find_version(workspace, name)
        delete_version(workspace, version.name)
        record(workspace, "settings", f'Deleted the version "{version.name}"')


def export_version(version: Version, path: Path) -> None:
    require_replaceable(path, "file")
    content = {"kind": FILE_KIND, "name": version.name, "preset": version.preset, "settings": version.values}
    with replacing(path) as draft:
        draft.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def import_version(workspace: Workspace, path: Path) -> str:
    """Adds the file's settings as a version, numbered if its name is taken, and returns that name."""
    name, preset_name, settings = _read(path)
    with workspace.write():
        taken, free, count = _taken(workspace), name, 1
        while free.casefold() in taken:
            count += 1
            free = f"{name} ({count})"
        return save_version(workspace, free, preset_name, settings)


def _read(path: Path) -> tuple[str, str, Settings]:
    foreign = FileError(f"{path} is not a file of Fraud Lab settings. Export one from a saved version.")
    if is_workspace(path):
        raise foreign
    try:
        with path.open("rb") as file:
            content = json.loads(file.read(LARGEST_FILE))
        if content["kind"] != FILE_KIND:
            raise foreign
        name = " ".join(content["name"].split())[: LONGEST_NAME - 6]
        return name, content["preset"], preset(content["preset"], None).changed(content["settings"])
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}.") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise foreign from error
    except SettingError as error:
        raise SettingError(f"{path}: {scrub(str(error))} Nothing was imported.") from error


def _taken(workspace: Workspace) -> set[str]:
    return {*PRESETS, *(version.name.casefold() for version in read_versions(workspace))}

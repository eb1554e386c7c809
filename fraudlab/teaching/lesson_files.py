"""Lessons as TOML files. A file is data: it is checked against `Lesson`'s fields, and nothing in it is run."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from types import UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

import tomli_w

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FileError, SettingError
from fraudlab.engine.presets import Choice
from fraudlab.engine.registry import CHECKS
from fraudlab.simulation.scenarios import SCENARIOS
from fraudlab.system import paths
from fraudlab.system.atomic_files import is_workspace, replacing
from fraudlab.teaching.lesson import Lesson, LessonError

SUFFIX = ".toml"
LARGEST_FILE = 1_000_000
_KINDS = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number from 0",
    float: "a number from 0 to 100,000",
    datetime: "a date and time such as 2024-03-14 10:42:00",
}


def own_folder() -> Path:
    return paths.data_folder() / "lessons"


def guided_lessons() -> list[Path]:
    return sorted(paths.resource("lessons").glob(f"*{SUFFIX}"))


def own_lessons() -> list[Path]:
    return sorted(own_folder().glob(f"*{SUFFIX}"))


def free_path(title: str) -> Path:
    """Where a new lesson of the user's own goes, without taking another's place."""
    stem = "-".join(re.findall(r"\w+", scrub(title).lower()))[:60]
    names = (f"lesson-{stem}{f'-{number}' if number > 1 else ''}{SUFFIX}" for number in count(1))
    return next(path for name in names if not (path := own_folder() / name).exists())


def read_lesson(path: Path) -> Lesson:
    try:
        if is_workspace(path) or path.stat().st_size > LARGEST_FILE:
            raise LessonError("it is another kind of file")
        lesson: Lesson = built_as(Lesson, tomllib.loads(path.read_text("utf-8-sig")), "the lesson")
        if fault := next(_faults(lesson), None):
            raise LessonError(fault)
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror or error}.") from error
    except (LessonError, ValueError, RecursionError) as error:
        cause = "it is not text" if isinstance(error, UnicodeError) else str(error).rstrip(".")
        raise LessonError(
            f"{path.name} is not a lesson that can be played: {cause}. Mend the file, or ask for a new copy."
        ) from error
    return lesson


def write_lesson(lesson: Lesson, path: Path) -> None:
    if is_workspace(path):
        raise FileError(f"{path} is a workspace. Choose another name for the lesson.")
    if path.is_relative_to(own_folder()):
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_text(tomli_w.dumps(_plain(lesson)), "utf-8")


def _plain(value: Any) -> Any:
    """Without the fields that have their defaults."""
    if is_dataclass(value):
        given = ((each, getattr(value, each.name)) for each in fields(value))
        return {
            each.name: _plain(_scrubbed(each.name, held))
            for each, held in given
            if held not in (each.default, {})
        }
    if isinstance(value, Mapping):
        return {key: _plain(held) for key, held in value.items()}
    return [_plain(each) for each in value] if isinstance(value, tuple) else value


def built_as(kind: Any, value: Any, name: str) -> Any:
    """`value` as the annotated type."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return built_as(parts[0], value, name)
    if origin is Literal:
        _require(value in parts, name, f"one of {', '.join(parts)}")
    elif origin is tuple:
        _require(isinstance(value, list), name, "a list")
        return tuple(built_as(parts[0], each, f"number {n} of {name}") for n, each in enumerate(value, 1))
    elif origin is Mapping:
        _require(isinstance(value, dict), name, "a table")
        return {key: built_as(parts[1], each, f'"{key}" in {name}') for key, each in value.items()}
    elif kind in _KINDS:
        fits = type(value) is kind or (kind, type(value)) == (float, int)
        if fits and kind in (int, float):
            fits = 0 <= value <= (2**31 if kind is int else 100_000)
        _require(fits and not getattr(value, "tzinfo", None), name, _KINDS[kind])
    elif kind is not Any:
        return _record(kind, value, name)
    return value


def _record(kind: Any, table: Any, name: str) -> Any:
    _require(isinstance(table, dict), name, "a table")
    types = get_type_hints(kind)
    for key in table.keys() - types.keys():
        raise LessonError(f'{name} has "{key}", which is none of {", ".join(types)}')
    for each in fields(kind):
        if each.default is each.default_factory is MISSING and each.name not in table:
            raise LessonError(f'{name} has no "{each.name}"')
    inside = "" if kind is Lesson else f" in {name}"
    values = {key: built_as(types[key], value, f'"{key}"{inside}') for key, value in table.items()}
    return kind(**{key: _scrubbed(key, value) for key, value in values.items()})


def _scrubbed(field: str, value: Any) -> Any:
    """A card number in a person's own words is masked."""
    return scrub(value) if field in ("text", "title", "about", "name") else value


def _require(fits: bool, name: str, wanted: str) -> None:
    if not fits:
        raise LessonError(f"{name} must be {wanted}")


def _faults(lesson: Lesson) -> Iterator[str]:
    if not lesson.steps:
        yield "it has no steps"
    earlier: list[str] = []
    for name, moment in lesson.moments.items():
        for other in filter(None, (moment.after, moment.before)):
            if other not in earlier:
                yield f'the moment "{name}" refers to "{other}", which does not come before it'
        if moment.inject and (moment.inject not in SCENARIOS or not moment.after):
            yield f'the moment "{name}" needs "after", and one of {", ".join(SCENARIOS)} to inject'
        earlier.append(name)
    if sum(bool(moment.inject) for moment in lesson.moments.values()) > 1:
        yield "it injects more than one fraud"
    for number, step in enumerate(lesson.steps, 1):
        if bool(step.at) == bool(step.place) or (step.at and step.at not in lesson.moments):
            yield f'step {number} needs either a "place", or an "at" that names one of the moments'
        check, _, whose = step.let_pass.partition("@")
        if check and not (
            check in CHECKS and CHECKS[check].threshold and (whose or step.at) in lesson.moments
        ):
            yield f'"let_pass" in step {number} must name a check with a threshold, at one of the moments'
        try:
            Choice(lesson.preset, dict(lesson.settings)).settings(None)
            Choice(step.preset or lesson.preset, dict(step.settings)).settings(None)
        except SettingError as error:
            yield f"in the settings of step {number}: {error}"

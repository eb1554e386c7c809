"""Remembering the answers that were given for a kind of file, which is known by the names of its columns."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FileError
from fraudlab.importing.meanings import Meaning
from fraudlab.importing.options import (
    ANSWERS,
    CHOSEN_ROLES,
    EXTRA_FIELDS,
    FIELDS,
    Guesses,
    ImportOptions,
    merged_mapping,
)
from fraudlab.system import paths
from fraudlab.system.atomic_files import replacing
from fraudlab.system.cautions import caution

Answers = dict[str, Any]
"""For each kind of file, by a digest of its columns' names."""
_OWN_FILE = "layouts.json"


def recall(remembered: Mapping[str, Any], columns: Sequence[str]) -> ImportOptions:
    """Answers may come from someone else's workspace, so only what makes sense is taken."""
    try:
        known = remembered[_key(columns)]
        mapping = {f: str(column) for f, column in known["mapping"].items() if f in (*FIELDS, *EXTRA_FIELDS)}
        answers = {name: known[name] for name, valid in ANSWERS.items() if known.get(name) in valid}
        roles = {name: role for name, role in known.get("roles", {}).items() if role in CHOSEN_ROLES}
        meanings = {value: word for value, word in known.get("meanings", {}).items() if word in list(Meaning)}
        answers |= {"zone": zone} if isinstance(zone := known.get("zone"), str) else {}
    except (KeyError, TypeError, AttributeError):
        return ImportOptions()
    return ImportOptions(mapping, roles=roles, meanings=meanings, **answers)


def learn(columns: Sequence[str], guesses: Guesses) -> Answers:
    answers = {name: guesses.settled.get(name) or getattr(guesses.remembered, name) for name in ANSWERS}
    # A guess at these is made anew from each file, so that one odd file does not mislead the next.
    answers |= {
        name: getattr(guesses.options, name) or getattr(guesses.remembered, name)
        for name in ("unit", "side", "zone")
    }
    meanings = {
        scrub(value): word
        for value, word in {**guesses.remembered.meanings, **guesses.options.meanings}.items()
    }
    mapping = merged_mapping(guesses.remembered.mapping, guesses.options.mapping)
    roles = {**guesses.remembered.roles, **guesses.options.roles}
    return {_key(columns): {"mapping": mapping, "roles": roles, "meanings": meanings, **answers}}


def read_own_answers() -> Answers:
    """Those that the user has had remembered for every workspace."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((paths.config_folder() / _OWN_FILE).read_bytes()))
    return {}


def add_own_answers(remembered: Answers) -> None:
    """The import has succeeded by now, so a config folder that cannot be written is only a caution."""
    merged = read_own_answers() | remembered
    try:
        paths.config_folder().mkdir(parents=True, exist_ok=True)
        with replacing(paths.config_folder() / _OWN_FILE) as draft:
            draft.write_text(json.dumps(merged), encoding="utf-8")
    except (OSError, FileError) as error:
        caution(f"Your choices for this kind of file were not remembered for other workspaces. {error}")


def _key(columns: Sequence[str]) -> str:
    return hashlib.sha256("\n".join(columns).casefold().encode()).hexdigest()[:16]

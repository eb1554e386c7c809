"""Remembering how a layout was read. A layout is known by the names of its columns."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from fraudlab.domain.errors import FileError
from fraudlab.importing.options import (
    CHOSEN_ROLES,
    EXTRA_FIELDS,
    FIELDS,
    Guesses,
    ImportOptions,
    merged_mapping,
)
from fraudlab.importing.values.amounts import MARKS
from fraudlab.importing.values.dates import ORDERS
from fraudlab.system import paths
from fraudlab.system.atomic_files import replacing
from fraudlab.system.cautions import caution

Layouts = dict[str, Any]
_OWN_FILE = "layouts.json"
_ANSWERS = {
    "date_order": ORDERS,
    "decimal": tuple(MARKS),
    "spending": ("positive", "negative"),
}


def recall(layouts: Mapping[str, Any], columns: Sequence[str]) -> ImportOptions:
    """Layouts may come from someone else's workspace, so only what makes sense is taken."""
    try:
        known = layouts[_key(columns)]
        mapping = {f: str(column) for f, column in known["mapping"].items() if f in (*FIELDS, *EXTRA_FIELDS)}
        answers = {name: known[name] for name, valid in _ANSWERS.items() if known.get(name) in valid}
        roles = {name: role for name, role in known.get("roles", {}).items() if role in CHOSEN_ROLES}
    except (KeyError, TypeError, AttributeError):
        return ImportOptions()
    return ImportOptions(mapping, roles=roles, **answers)


def learn(columns: Sequence[str], guesses: Guesses) -> Layouts:
    answers = {name: guesses.settled.get(name) or getattr(guesses.remembered, name) for name in _ANSWERS}
    mapping = merged_mapping(guesses.remembered.mapping, guesses.options.mapping)
    roles = {**guesses.remembered.roles, **guesses.options.roles}
    return {_key(columns): {"mapping": mapping, "roles": roles, **answers}}


def read_own_layouts() -> Layouts:
    """Those that the user has had remembered for every workspace."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((paths.config_folder() / _OWN_FILE).read_bytes()))
    return {}


def add_own_layouts(layouts: Layouts) -> None:
    """The import has succeeded by now, so a config folder that cannot be written is only a caution."""
    merged = read_own_layouts() | layouts
    try:
        paths.config_folder().mkdir(parents=True, exist_ok=True)
        with replacing(paths.config_folder() / _OWN_FILE) as draft:
            draft.write_text(json.dumps(merged), encoding="utf-8")
    except (OSError, FileError) as error:
        caution(f"Your choices for this kind of file were not remembered for other workspaces. {error}")


def _key(columns: Sequence[str]) -> str:
    return hashlib.sha256("\n".join(columns).casefold().encode()).hexdigest()[:16]

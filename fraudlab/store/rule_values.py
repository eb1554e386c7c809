"""Matching a rule's card numbers and personal values by their hash, as the lists do.

Each party has one name as shown for the life of the workspace, so the rule holds that name in place of the value.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

from fraudlab.detectors.own.rulebook import RULES
from fraudlab.domain.card_names import card_name
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.identities import IDENTITY, identity_of, masked
from fraudlab.domain.packed_texts import END
from fraudlab.domain.parties import CARD
from fraudlab.store import cards, kept
from fraudlab.store.card_key import adopt_key, key_of, stored_fingerprint
from fraudlab.store.text_gate import masked_texts
from fraudlab.store.workspace import Workspace


def with_shown_names(
    workspace: Workspace, settings: Mapping[str, Any], register: bool = False
) -> dict[str, Any]:
    """With `register`, a party that the workspace has not met gets its name now, so that a later import finds it."""
    try:
        typed = json.loads(settings.get(RULES.key) or "[]")
    except (ValueError, RecursionError):
        return dict(settings)
    columns = {
        each.key: each for each in kept.read_kept(workspace) if each.role is Role.LINK or each.identifying
    }

    def shown(field: str, text: Any) -> Any:
        if not isinstance(text, str) or "***" in text:
            return text
        if field == CARD:
            return _card(workspace, text, register)
        return link_name(workspace, columns[field], text.strip(), register) if field in columns else text

    def resolved(part: Any) -> Any:
        if isinstance(part, list):
            return [resolved(each) for each in part]
        if not isinstance(part, dict):
            return part
        if (
            part.get("test") in ("is", "is not")
            and isinstance(field := part.get("field"), str)
            and "values" in part
        ):
            values = part["values"]
            named = (
                [shown(field, each) for each in values] if isinstance(values, list) else shown(field, values)
            )
            return part | {"values": named}
        return {key: resolved(each) for key, each in part.items()}

    rules = masked_texts(resolved(typed))
    return dict(settings) | ({} if rules == typed else {RULES.key: json.dumps(rules, ensure_ascii=False)})


def _card(workspace: Workspace, text: str, register: bool) -> str:
    if not (card := card_name(text)).secret:
        return text
    code = cards.known_codes(workspace, [card])[0]
    if code is None and register:
        code = cards.add_cards(workspace, [card])[0]
    names = cards.shown_names(workspace)
    if code is not None:
        return names[code]
    twins = sum(each.startswith(card.shown) for each in names)
    return f"{card.shown} ({twins + 1})" if twins else card.shown


def link_name(workspace: Workspace, column: Kept, text: str, register: bool = False) -> str:
    """The name under which a column shows this value. One that it does not have gets a name that nobody has."""
    name = masked(text) if column.identifying or re.match(IDENTITY, text) else scrub(text)
    if name == text or not (register or stored_fingerprint(workspace)):
        return name
    token = (adopt_key(workspace) if register else key_of(workspace)).token(identity_of(text))
    known = {each: shown for shown, each in kept.read_tokens(workspace, column)}
    if found := known.get(f"key:{token}"):
        return found
    twins = sum(re.sub(r" \(\d+\)$", "", each) == name for each in known.values())
    name += f" ({twins + 1})" if twins else ""
    if register:
        with workspace.write():
            kept.add_texts(workspace, column, [kept.KeptTexts(name + END, token + END)])
    return name

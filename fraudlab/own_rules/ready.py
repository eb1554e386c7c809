"""Ready rules for auditing purchase cards. They are data, in resources/ready_rules.toml."""

import tomllib
from typing import Any, NamedTuple

from fraudlab.detectors.own.rule import LARGEST_NUMBER, Rule
from fraudlab.detectors.own.rulebook import from_data
from fraudlab.domain.errors import SettingError
from fraudlab.system.paths import resource

USUAL_LIMIT = 500
"""The single-purchase limit, until the user gives theirs."""


class Ready(NamedTuple):
    rule: Rule
    about: str


def ready_rules(limit: float = USUAL_LIMIT) -> dict[str, Ready]:
    """By key. `limit` is the most that a cardholder may spend on one purchase."""
    if not 0 < limit <= LARGEST_NUMBER:
        raise SettingError("The single-purchase limit is an amount over 0.")
    entries = _with_limit(tomllib.loads(resource("ready_rules.toml").read_text(encoding="utf-8")), limit)
    abouts = {key: entry.pop("about") for key, entry in entries.items()}
    return {key: Ready(from_data(entry), abouts[key]) for key, entry in entries.items()}


def _with_limit(data: Any, limit: float) -> Any:
    if isinstance(data, dict):
        return (
            data["limit"] * limit if "limit" in data else {k: _with_limit(v, limit) for k, v in data.items()}
        )
    return [_with_limit(each, limit) for each in data] if isinstance(data, list) else data

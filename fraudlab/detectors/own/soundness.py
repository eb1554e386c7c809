"""Whether rules can work in a workspace, whose columns and checks a rule cannot know by itself."""

from collections.abc import Sequence

from fraudlab.detectors.own import MOST_ACROSS_CARDS, counts_across_cards
from fraudlab.detectors.own.fields import FLAG, KEPT, NUMBER_TESTS, Checks
from fraudlab.detectors.own.rule import Rule, one_of
from fraudlab.detectors.own.rulebook import Broken, Entry
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import SettingError
from fraudlab.domain.fields import Kept, Role


def problem_of(entry: Entry, kept: Sequence[Kept], checks: Checks) -> str:
    """Why it could never hit anything here, or ""."""
    if isinstance(entry, Broken):
        return entry.problem
    try:
        _check(entry, {column.key: column for column in kept}, checks)
    except SettingError as error:
        return scrub(str(error))
    return ""


def require_sound(new: Sequence[Entry], old: Sequence[Entry], kept: Sequence[Kept], checks: Checks) -> None:
    """Refuses a rule with a problem, unless it is among the `old` ones. Those must not block other changes."""
    for entry in new:
        if entry not in old and (problem := problem_of(entry, kept, checks)):
            raise SettingError(f'The rule "{entry.name}" cannot be used. {problem}')
    if len(counts_across_cards([e for e in new if isinstance(e, Rule) and e.on])) > MOST_ACROSS_CARDS:
        raise SettingError(
            f"The rules that are switched on may hold {MOST_ACROSS_CARDS} counts on parties other than the card. "
            "Switch some off."
        )


def _check(rule: Rule, kept: dict[str, Kept], checks: Checks) -> None:
    def column(key: str) -> Kept:
        if not kept:
            raise SettingError(f'"{key}" is no column of this workspace, which has no kept columns.')
        one_of(key, kept, "column of this workspace")
        return kept[key]

    for each in rule.conditions():
        if each.field.startswith(FLAG):
            one_of(each.field, [FLAG + name for name in checks], "flag")
        elif each.field.startswith(KEPT):
            found = column(each.field)
            if (found.role is Role.NUMBER) != (each.test in NUMBER_TESTS):
                holds = "numbers" if found.role is Role.NUMBER else "text"
                raise SettingError(f'The column {found.name} holds {holds}, so "{each.test}" cannot test it.')
    for count in rule.counts:
        for key in (count.party, count.measure, *count.same):
            if key.startswith(KEPT) and column(key).role is Role.NUMBER:
                raise SettingError(f"The column {kept[key].name} holds numbers, so a count cannot go by it.")

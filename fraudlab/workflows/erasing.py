"""Erasing a card, a person or all that came before a date, and a dropped column's values."""

from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fraudlab.detectors.own.rule import Rule
from fraudlab.detectors.own.rulebook import rules_in
from fraudlab.domain.clock import NEVER, date_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import Kept, Kind, Role
from fraudlab.domain.parties import CARD, party_noun
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import counted, listed_in_words
from fraudlab.engine.model import Model
from fraudlab.engine.training import TrainingOptions
from fraudlab.store import audit, cache, cards, kept
from fraudlab.store.erasing import casework
from fraudlab.store.erasing.mentions import Mentions, erase_mentions
from fraudlab.store.erasing.payments import erase_payments
from fraudlab.store.investigations import count_attachments
from fraudlab.store.lists import read_listings
from fraudlab.store.models import drop_model
from fraudlab.store.rights import Role as Rights
from fraudlab.store.rule_values import link_name
from fraudlab.store.state import write_state
from fraudlab.store.transactions import load_transactions
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.workflows.saved import read_choice, sound_model
from fraudlab.workflows.training import train_workspace

SHORTEST_ID = 6
"""A shorter id of a payment is too likely to stand for something else in a note."""
_NOUNS = {
    "payments": "payment",
    "cards": "card",
    "cases": "case",
    "verdicts": "verdict",
    "notes": "note",
    "snoozes": "snooze",
    "listings": "list item",
    "versions": "saved version",
}
_ON_A_SERVER = (
    "The server's write-ahead log, backups and replicas are out of reach, and so are colleagues' caches, which each "
    "of them should delete."
)


@dataclass(frozen=True)
class Target:
    """Exactly one of the three."""

    before: int | None = None
    card: str | None = None
    party: tuple[str, str] | None = None
    """A column's name and a value."""


class _PretendedError(Exception):
    """It rolls back an erasure that was only to be counted."""


def preview_erasure(path: Path, target: Target, progress: Progress = silent) -> list[str]:
    """What `erase` would do. It is found by doing that and rolling it back, so the two cannot disagree."""
    with Workspace.open(path) as workspace:
        with suppress(_PretendedError), workspace.write():
            counts = _erase(workspace, target, pretend=True)
            raise _PretendedError
        lines = [f"This erases {_in_words(counts)}, for good."]
        if counts["redacted"]:
            lines.append(
                f"It blanks {counted(counts['redacted'], 'text')} in the audit trail, notes and histories."
            )
        if counts["listings"]:
            lines.append("What was on a list is no longer declined or trusted if it comes again.")
        if sound_model(workspace, with_arrays=False):
            lines.append("The model learned from these data, so it is trained anew, and scores can change.")
        return [*lines, *_out_of_reach(workspace)]


def erase(path: Path, target: Target, progress: Progress = silent) -> list[str]:
    """Returns what to tell the user."""
    progress("Erasing", 0)
    with Workspace.open(path) as workspace:
        with workspace.write():
            model, counts = (
                sound_model(workspace, with_arrays=False),
                _erase(workspace, target, pretend=False),
            )
            what = "a card" if target.card else "a party"
            what = what if target.before is None else f"all before {date_words(target.before)}"
            audit.record(workspace, "erase", f"Erased {what}: {_in_words(counts)}")
        lines = [f"Erased {_in_words(counts)}.", *clear_traces(workspace)]
        rows = load_transactions(workspace)
    return lines + (_train_again(path, model, rows, portion(progress, 0.3, 1)) if model and len(rows) else [])


def erase_column(workspace: Workspace, column: Kept) -> None:
    """Its cells and texts, and their mentions in all that stays. Call `clear_traces` after the commit."""
    texts = {name for name, _ in kept.read_tokens(workspace, column)}
    kept.erase_cells(workspace, column)
    casework.erase_listings(workspace, [column.key])
    casework.erase_investigated(workspace, {column.key: texts})
    cases = casework.erase_reasons_naming(workspace, {column.name, party_noun(column.key)})
    erase_mentions(
        workspace,
        Mentions(_telling(column, texts), [party_noun(column.key)]),
        cases,
        Counter(),
        pretend=False,
    )


def clear_traces(workspace: Workspace) -> list[str]:
    """Empties the cache and the database's free pages and log. Returns what that could not reach."""
    cache.forget(workspace)
    if workspace.compact():
        return _out_of_reach(workspace)
    cure = (
        "Its owner must run VACUUM FULL." if workspace.shared else "They go once every program has closed it."
    )
    return [f"Warning: the database still holds the erased pages. {cure}", *_out_of_reach(workspace)]


def _erase(workspace: Workspace, target: Target, pretend: bool) -> Counter[str]:
    workspace.require(Rights.LEAD, "erase")
    rows, before = load_transactions(workspace), -NEVER if target.before is None else target.before
    going, named = _chosen(workspace, rows, target)
    # Old payments may go while a card stays blocked, or named in a rule.
    spared = _listed_or_ruled(workspace) if target.before is not None else set()
    numbers, counts = rows.row[going], Counter[str]()
    forgotten = erase_payments(workspace, numbers, named, before, spared)
    counts.update(payments=len(numbers), cards=len(forgotten.cards))
    links = [each.key for each in rows.kept if each.role is Role.LINK]
    quotes, cut_cases = casework.erase_casework(workspace, numbers.tolist(), forgotten, before, counts)
    counts["listings"] = casework.erase_listings(workspace, [CARD, *links], forgotten.tokens)
    personal = [each for each in rows.kept if each.role is Role.LINK or target.before is None]
    names = {*forgotten.cards.values()}.union(
        *(_telling(c, forgotten.texts.get(c.key, ())) for c in personal)
    )
    if target.before is None:
        names |= {each for each in forgotten.ids if len(each) >= SHORTEST_ID}
    drop_model(workspace)
    write_state(workspace, "past results", None)
    erase_mentions(
        workspace, Mentions(names, [CARD, *map(party_noun, links)], quotes), cut_cases, counts, pretend
    )
    return counts


def _chosen(
    workspace: Workspace, rows: Transactions, target: Target
) -> tuple[Array, dict[str, Collection[int]]]:
    """True at the rows that go, and by column the codes that were named."""
    if target.before is not None:
        if not (going := rows.time < target.before).any():
            raise FraudLabError(f"No payment is from before {date_words(target.before)}. Nothing was erased.")
        return going, {}
    if target.card is not None or (target.party and target.party[0].casefold() == CARD):
        code = cards.find_card(workspace, target.party[1] if target.party else str(target.card))
        return rows.card == code, {CARD: [code]}
    name, value = target.party or ("", "")
    columns = {each.name.casefold(): each for each in rows.kept if each.kind is Kind.TEXT}
    if (column := columns.get(name.strip().casefold())) is None:
        known = ", ".join([CARD, *(each.name for each in columns.values())])
        raise FraudLabError(f'There is no column of text called "{name}". Choose one of: {known}.')
    wanted = {value.strip(), link_name(workspace, column, value.strip())}
    folded = {each.casefold() for each in wanted}
    alike = {code: text for code, text in enumerate(rows.names[column.key]) if text.casefold() in folded}
    # Two ids may differ in their letters' case alone. Two such e-mail addresses are one person's.
    exact = [] if "@" in value else [code for code, text in alike.items() if text in wanted]
    if not (codes := exact or list(alike)):
        raise FraudLabError(f'No payment has that value in "{column.name}". Nothing was erased.')
    return np.isin(rows.column(column.key), codes), {column.key: codes}


def _telling(column: Kept, texts: Collection[str]) -> set[str]:
    """Those that identify someone wherever they stand. A note that says "refund" quotes nobody."""
    if column.role is Role.LINK:
        return set(texts)
    detail = column.role is Role.DETAIL
    return {
        text
        for text in texts
        if detail and len(text) >= SHORTEST_ID and not (text.isalpha() and text.islower())
    }


def _listed_or_ruled(workspace: Workspace) -> set[str]:
    rules = (each for each in rules_in(read_choice(workspace).settings(None)) if isinstance(each, Rule))
    ruled = {str(value) for rule in rules for condition in rule.conditions() for value in condition.values}
    return ruled | {each.name for each in read_listings(workspace)}


def _train_again(path: Path, model: Model, rows: Transactions, progress: Progress) -> list[str]:
    """With the same days under review."""
    options, everything = TrainingOptions.of(model), model.until < rows.span[0]
    try:
        first = replace(options, until=None if everything else model.until, review_all=everything)
        train_workspace(path, first, portion(progress, 0, 0.6))
        if not everything and model.learned_until > model.until:
            train_workspace(path, replace(options, until=None), portion(progress, 0.6, 1))
    except FraudLabError as error:
        return [f"Warning: the model is erased too, and could not be trained anew. {error}"]
    return ["The model was trained anew, without those data."]


def _out_of_reach(workspace: Workspace) -> list[str]:
    lines = ["It cannot reach the files that you imported, or exports, reports and copies made before."]
    if workspace.shared:
        lines.append(_ON_A_SERVER)
    else:
        path = workspace.path
        beside = (each.name for each in sorted(path.parent.iterdir()) if each.name.startswith(path.stem))
        own = (path.name, f"{path.name}-wal", f"{path.name}-shm")
        if copies := [name for name in beside if name not in own and name.endswith((".backup", ".fraudlab"))]:
            lines.append(f"These files beside it look like backups or copies: {', '.join(copies)}.")
    if files := count_attachments(workspace):
        lines.append(f"It does not look into the {counted(files, 'file')} attached to investigations.")
    return lines


def _in_words(counts: Counter[str]) -> str:
    told = (key for key in _NOUNS if counts[key] or key == "payments")
    return listed_in_words([counted(counts[key], _NOUNS[key]) for key in told])

"""Rules for a live system, as SQL or as Stripe Radar's text, each with payments that show what it does."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fraudlab.detectors.own.fields import Facts
from fraudlab.detectors.own.rule import Rule
from fraudlab.detectors.own.rulebook import Broken, Entry, rules_in
from fraudlab.detectors.own.wording import row_noun, sentence
from fraudlab.domain.clock import iso
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.exchange import Exchange
from fraudlab.domain.lists import ListKind
from fraudlab.domain.money import money_words
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import counted
from fraudlab.engine.registry import CHECKS
from fraudlab.own_rules.exporting.limits import InexpressibleError, require_portable
from fraudlab.own_rules.misses import Matched
from fraudlab.store.lists import read_lists
from fraudlab.store.transactions import file_ids
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.inputs import read_rows
from fraudlab.workflows.saved import read_choice

SQL, RADAR = TARGETS = ("sql", "radar")
DIALECTS = {
    "postgres": "PostgreSQL",
    "sqlite": "SQLite",
    "duckdb": "DuckDB",
    "snowflake": "Snowflake",
    "bigquery": "BigQuery",
}
USUAL_DIALECT, USUAL_TABLE = "postgres", "transactions"
EXAMPLES, MOST_DIFFERENCES = 3, 10


@dataclass(frozen=True)
class Target:
    kind: str = SQL
    dialect: str = USUAL_DIALECT
    table: str = USUAL_TABLE

    def __post_init__(self) -> None:
        if self.kind not in TARGETS or self.dialect not in DIALECTS:
            raise FraudLabError(f"Export as {' or '.join(TARGETS)}. The dialects are {', '.join(DIALECTS)}.")
        if not all(self.table.split(".", 2)):
            raise FraudLabError("Give the table's name, such as transactions or sales.transactions.")


@dataclass(frozen=True)
class Export:
    text: str
    """It is empty if every rule was refused."""
    proof: list[str]
    """Lines for a person to read."""
    refusals: list[str]


def export_workspace(
    workspace: Workspace, target: Target, names: Sequence[str] = (), settings: Mapping[str, Any] | None = None
) -> Export:
    """The rules of these names, or else all that are switched on. It needs no training."""
    with workspace.read():
        settings, rows = settings or read_choice(workspace).settings(None), read_rows(workspace)
        saved = {each.name.casefold(): each for each in rules_in(settings)}
        if unknown := [name for name in names if name.casefold() not in saved]:
            raise FraudLabError(f'There is no rule called "{unknown[0]}".')
        rules = [saved[name.casefold()] for name in names] or [each for each in saved.values() if each.on]
        if not rules:
            raise FraudLabError("No own rule is switched on, so there is nothing to export.")
        export = export_rules(
            rules, rows, Exchange.of(rows, settings), target, lambda at: file_ids(workspace, at)
        )
        if export.text and any(entry.kind is ListKind.TRUSTED for entry in read_lists(workspace)):
            export.proof.append(
                "The export knows no lists. In Fraud Lab, trusted parties are never sent to review."
            )
    return export


def export_rules(
    rules: Sequence[Entry],
    rows: Transactions,
    exchange: Exchange,
    target: Target,
    ids: Callable[[Array], Sequence[str]],
) -> Export:
    """`ids` gives the exported id of each row number."""
    from fraudlab.own_rules.exporting.radar import Radar
    from fraudlab.own_rules.exporting.sql import rules_as_sql

    written: dict[Rule, str] = {}
    proof, refusals = [], []
    for rule in rules:
        try:
            if isinstance(rule, Broken):
                raise InexpressibleError(rule.problem)
            require_portable(rule, rows)
            examples = _Examples(Matched(rule, lambda: Facts(rows)), ids)
            if target.kind == SQL:
                written[rule], remarks = rules_as_sql([rule], rows, target.dialect, target.table), []
            else:
                radar = Radar(rule, rows, exchange)
                written[rule], met = radar.term()
                remarks = [*examples.replay(met), *radar.assumptions]
        except InexpressibleError as reason:
            refusals.append(f'"{rule.name}" is not exported. {reason}')
        else:
            lines = (sentence(rule, CHECKS), *examples.hits_and_misses(), *remarks)
            proof += [rule.name, *(f"  {line}" for line in lines)]
    if target.kind == SQL and written:
        return Export(rules_as_sql(list(written), rows, target.dialect, target.table), proof, refusals)
    return Export("\n".join(written.values()), proof, refusals)


@dataclass(frozen=True)
class _Examples:
    matched: Matched
    ids: Callable[[Array], Sequence[str]]

    def hits_and_misses(self) -> Iterator[str]:
        matched = self.matched
        hits, near = np.flatnonzero(matched.match.met), matched.near_misses()[:EXAMPLES]
        judged = counted(int(matched.match.judged.sum()), row_noun(matched.rule.judged))
        yield f"It hits {len(hits):,} of the workspace's {judged}{', such as:' if len(hits) else '.'}"
        yield from self._lines(hits, EXAMPLES, lambda _: "")
        if len(near):
            yield "It just misses:"
            yield from self._lines(near, EXAMPLES, matched.words)

    def replay(self, radar: Array) -> Iterator[str]:
        ours = self.matched.match.met
        lost, gained = np.flatnonzero(ours & ~radar), np.flatnonzero(radar & ~ours)
        shared = f"As Radar would run it, this hits {(ours & radar).sum():,} of our {ours.sum():,}"
        yield f"{shared}, and {counted(len(gained), 'other') if len(gained) else 'no other'}."
        if len(lost):
            yield "Radar would miss:"
            yield from self._lines(lost, MOST_DIFFERENCES, lambda _: "")
        if len(gained):
            yield "Radar would also hit these, since it counts in its own way and runs before the bank answers:"
            yield from self._lines(gained, MOST_DIFFERENCES, lambda at: f"here {self.matched.words(at)}")

    def _lines(self, positions: Array, most: int, remark: Callable[[int], str]) -> Iterator[str]:
        """The latest of these payments."""
        rows = self.matched.facts.rows
        shown = positions[np.argsort(-rows.time[positions], kind="stable")[:most]]
        for at, name in zip(shown.tolist(), self.ids(rows.row[shown]), strict=True):
            amount = money_words(rows.amount[at], rows.name("currency", at), ",.2f")
            cells = (f"id {name}", iso(rows.time[at]), rows.name("card", at), amount, remark(at))
            yield "  " + "  ".join(filter(None, cells))
        if most == MOST_DIFFERENCES < len(positions):
            yield f"  and {len(positions) - most:,} more"

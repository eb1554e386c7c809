"""What a rule would have hit had it been on, and what it would have added to today's alerts."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fraudlab.cases.grouping import covered_payments
from fraudlab.detectors.contract import Scope
from fraudlab.detectors.own import Own, check_of
from fraudlab.detectors.own.fields import Facts
from fraudlab.detectors.own.matching import Matcher
from fraudlab.detectors.own.rule import Rule
from fraudlab.detectors.own.rulebook import rules_in, saved_twin, working_rules
from fraudlab.domain.batches import BATCH_ROWS
from fraudlab.domain.clock import DAY
from fraudlab.domain.costs import Earnings
from fraudlab.domain.labels import Outcomes
from fraudlab.domain.money import Money
from fraudlab.domain.pricing import Pricing
from fraudlab.domain.stray_dates import is_stray
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.registry import SIGNALS
from fraudlab.system.progress import Progress, silent


@dataclass(frozen=True)
class Catch:
    """Some payments, counted by their labels."""

    hits: int
    frauds: int
    false_alarms: int
    money: Money
    """What moved, so a declined attempt adds nothing."""
    fraud_money: Money
    earnings: Earnings
    """Of the labelled ones, in the reporting currency. It says nothing of the fraud that they miss."""

    @property
    def precision(self) -> float:
        """Among those with a label. NaN if none has one."""
        return self.frauds / (self.frauds + self.false_alarms) if self.frauds + self.false_alarms else np.nan


@dataclass(frozen=True, eq=False)
class Trial:
    rule: Rule
    positions: Array
    """Of its hits, the latest first."""
    cards: int
    caught: Catch
    added: Catch
    """The hits that no other rule or check alerts on."""
    judged: int
    abstained: int
    lacking: list[str]
    """What the payments on which it abstained do not say."""
    cautions: list[str]
    """What to know of its money, such as that one card makes most of it."""

    @property
    def blind(self) -> bool:
        """Whether it abstained on every one."""
        return 0 < self.abstained == self.judged


class _Found(NamedTuple):
    hits: Array
    judged: int
    abstained: int
    lacking: list[str]


@dataclass(frozen=True, eq=False)
class Bench:
    """The rows on which rules are tried. Those that are not `tried` still count as a party's recent ones."""

    decisions: Decisions
    tried: Array
    labels: Array
    _saved: dict[Rule, _Found] = field(default_factory=dict, init=False)
    """What the rules that are switched on hit, since every trial asks for that."""

    @classmethod
    def between(cls, decisions: Decisions, start: int, end: int) -> Self:
        """With every label that is known today."""
        rows = decisions.rows
        return cls(decisions, (rows.time >= start) & (rows.time <= end), Outcomes.of(rows).labels(rows))

    @property
    def rows(self) -> Transactions:
        return self.decisions.rows

    @cached_property
    def span(self) -> tuple[int, int] | None:
        """The first and the last time tried, stray dates aside."""
        times = self.rows.time[self.tried]
        times = times[~is_stray(times)] if len(times) else times
        return (int(times.min()), int(times.max())) if len(times) else None

    @property
    def days(self) -> int:
        return self.span[1] // DAY - self.span[0] // DAY + 1 if self.span else 1

    @cached_property
    def frauds(self) -> int:
        return int(np.count_nonzero(self.tried & (self.labels == 1)))

    @cached_property
    def labelled(self) -> bool:
        return bool((self.tried & (self.labels >= 0)).any())

    def recall(self, catch: Catch) -> float:
        return catch.frauds / self.frauds if self.frauds else np.nan

    def trial(self, rule: Rule, replacing: str = "", progress: Progress = silent) -> Trial:
        """The rule itself, if it is saved, and the saved one named `replacing` are no part of today's alerts."""
        hits, judged, abstained, lacking = self._found(rule, progress)
        saved = rules_in(self.decisions.settings)
        itself = rule if rule in saved else saved_twin(rule, saved)
        added = hits[~self.alerted({itself.name if itself else "", replacing})[hits]]
        latest_first = hits[np.argsort(self.rows.time[hits], kind="stable")[::-1]]
        cards = len(np.unique(self.rows.card[hits]))
        return Trial(
            rule,
            latest_first,
            cards,
            self.catch(hits),
            self.catch(added),
            judged,
            abstained,
            lacking,
            self._cautions(hits),
        )

    def catch(self, positions: Array) -> Catch:
        rows, labels = self.rows, self.labels[positions]
        fraud = labels == 1
        money = Money.moved(rows, positions), Money.moved(rows, positions[fraud])
        hit, fraudulent = map(self.pricing.exchange.labelled, money)
        spent = self.pricing.exchange.spent(rows, positions)
        earnings = self.pricing.earnings(spent[fraud], spent[:0], spent[labels == 0])
        return Catch(len(positions), int(fraud.sum()), int((labels == 0).sum()), hit, fraudulent, earnings)

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing.of(self.rows, self.decisions.settings)

    def facts(self, rule: Rule) -> Facts:
        """All the rows, with the signals that the rule tests."""
        decisions, wanted = self.decisions, SIGNALS.wanted([rule])
        signals = SIGNALS.read(
            wanted, self.rows, decisions.values, decisions.settings, decisions.scored.lists
        )
        return Facts(self.rows, signals)

    def _cautions(self, hits: Array) -> list[str]:
        sums = {"fraud_stopped": hits[self.labels[hits] == 1], "good_refused": hits[self.labels[hits] == 0]}
        return self.pricing.cautions(self.rows, sums, self.days > 1)

    def alerted(self, without: Collection[str] = ()) -> Array:
        """True where today's settings alert, with the rules of these names left out."""
        alerted, settings = self._alerted_by_checks.copy(), self.decisions.settings
        for rule in working_rules(settings):
            if rule.name not in without and settings[check_of(rule).switch.key]:
                alerted[self._found(rule, silent).hits] = True
        return alerted

    @cached_property
    def _alerted_by_checks(self) -> Array:
        decisions = self.decisions
        muted = decisions.settings.changed({check.switch.key: False for check in Own.checks})
        others = decide(decisions.scored, muted, decisions)
        alerted: Array = others.decision > 0
        alerted[covered_payments(self.rows, others.alerts[others.alerts.scope != Scope.TRANSACTION])[0]] = (
            True
        )
        return alerted

    def _found(self, rule: Rule, progress: Progress) -> _Found:
        found = self._saved.get(rule) or self._matched(rule, progress)
        if rule in working_rules(self.decisions.settings):
            self._saved[rule] = found
        return found

    def _matched(self, rule: Rule, progress: Progress) -> _Found:
        rows, scored = self.rows, self.decisions.scored
        tried = self.tried & ~scored.trusted if rule.decision == "review" and scored.lists else self.tried
        signals = self.facts(rule).signals
        together = any(count.across_cards for count in rule.counts)
        hit, judged, abstained, lacking = np.zeros(len(rows), bool), 0, 0, Counter[str]()
        for part in [slice(0, len(rows))] if together else rows.batches(BATCH_ROWS, BATCH_ROWS):
            progress("Trying the rule", part.start / max(len(rows), 1))
            facts = Facts(rows[part], {name: values[part] for name, values in signals.items()})
            match = Matcher(facts).match(rule)
            hit[part] = match.met & tried[part]
            judged += int(np.count_nonzero(match.judged & tried[part]))
            abstained += int(np.count_nonzero(match.abstains & tried[part]))
            lacking.update(thing for thing, lacks in match.lacking.items() if (lacks & tried[part]).any())
        return _Found(np.flatnonzero(hit), judged, abstained, list(lacking))

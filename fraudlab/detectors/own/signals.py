"""What own rules read from the lists and the other detectors: flags, the risk, and list membership.

It is a detector of its own because some flags rest on a card's whole history, while rules that count across cards
are given only a stretch of time.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from fraudlab.detectors.contract import Context, Detector, Judges
from fraudlab.detectors.own.fields import FIELDS, FLAG, LIST, SIGNAL, field_of
from fraudlab.detectors.own.rule import Rule
from fraudlab.detectors.own.rulebook import RULES, working_rules
from fraudlab.domain.lists import ListKind, Lists, listed
from fraudlab.domain.settings import Setting, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions, absent


class Signals(Detector):
    """Hands own rules what the earlier detectors found, such as the risk from 0 to 100.

    >>> from tests.pipeline import history_then, outcomes, run
    >>> risky = '[{"name": "Risky", "when": [{"field": "risk", "test": "is over", "values": [50]}]}]'
    >>> outcomes(run(history_then([20] * 60, [20, 5000]), {"own.rules": risky}), "own_review")
    ['passed', 'failed']
    """

    name = "own_signals"
    title = "Inputs of own rules"
    about = "Gives your own rules the flags, the risk and the lists that they test."
    precise = (f"{SIGNAL}risk", f"{SIGNAL}probability")
    judges = Judges.EVERYTHING
    reads_lists = True

    def __init__(self, earlier: Sequence[Detector]) -> None:
        self.reads = tuple(each.name for each in earlier)
        self.flags = {check.name: check for each in earlier for check in each.checks}
        """The checks whose flags a rule may test."""
        self._owner = {check.name: each for each in earlier for check in each.checks}
        keys = (*(key for key, each in FIELDS.items() if each.signal), *(FLAG + name for name in self.flags))
        self._names = tuple(SIGNAL + key for key in keys)

    def evidence_for(self, rows: Transactions) -> tuple[str, ...]:
        return self._names

    def in_use(self, settings: Settings) -> bool:
        return bool(self.wanted(working_rules(settings)))

    def follows(self, settings: Settings) -> list[Setting]:
        wanted, shaping = self.wanted(working_rules(settings)), [RULES]
        for name, check in self.flags.items():
            if FLAG + name in wanted:
                shaping += [s for m in self._owner[name].measures if name in m.names for s in m.settings]
                shaping += [check.threshold] if check.threshold else []
        return shaping

    def score(self, rows: Transactions, context: Context) -> Arrays:
        wanted, values = self.wanted(working_rules(context.settings)), dict[str, Array]()
        for name, owner in self._owner.items():
            if FLAG + name in wanted and name not in values:
                evidence = {each: context.evidence[each] for each in owner.evidence_for(rows)}
                values |= owner.measure(evidence, rows.bounds, context.settings.at(rows.time))
        values |= {key: context.evidence[key] for key in wanted if ":" not in key}
        nothing = dict.fromkeys(self._names, absent(np.float32, np.nan, len(rows)))
        return nothing | self.read(wanted, rows, values, context.settings, context.lists)

    def wanted(self, rules: Collection[Rule]) -> list[str]:
        """The keys of the fields that these rules need from it."""
        keys = {each.field for rule in rules for each in rule.conditions() if field_of(each.field).signal}
        return sorted(key for key in keys if SIGNAL + key in self._names)

    def read(
        self,
        keys: list[str],
        rows: Transactions,
        values: Mapping[str, Array],
        settings: Settings,
        lists: Lists,
    ) -> Arrays:
        """From the other detectors' measures, which are the `values`. NaN stands where one of them abstains."""
        found = {}
        for key in keys:
            name = key.partition(":")[2]
            if key.startswith(FLAG):
                raised = self.flags[name].flags(values[name], settings.at(rows.time))
                found[SIGNAL + key] = np.where(np.isnan(values[name]), np.float32(np.nan), raised)
            elif key.startswith(LIST):
                on = (listed(lists, [kind], name, rows) for kind in ListKind)
                bits = np.sum([each << bit for bit, each in enumerate(on)], axis=0)
                found[SIGNAL + key] = np.where(rows.column(name) < 0, np.nan, bits)
            else:
                found[SIGNAL + key] = values[key]
        return found

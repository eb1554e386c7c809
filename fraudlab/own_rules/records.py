"""Trials as plain records, for JSON and for the Python API."""

import math
from typing import Any

from fraudlab.detectors.own.rulebook import as_data
from fraudlab.detectors.own.wording import sentence
from fraudlab.domain.clock import iso
from fraudlab.engine.registry import CHECKS
from fraudlab.own_rules.scorecard import RuleScore, scorecard
from fraudlab.own_rules.suggesting import Suggestions
from fraudlab.own_rules.trial import Bench, Catch, Trial

Record = dict[str, Any]


def scorecard_record(bench: Bench) -> Record:
    return _range(bench) | {"rules": [_rule_record(bench, each) for each in scorecard(bench)]}


def _range(bench: Bench) -> Record:
    first, last = (iso(time)[:10] for time in bench.span) if bench.span else (None, None)
    return {"from": first, "to": last, "frauds": bench.frauds}


def _trial(bench: Bench, trial: Trial) -> Record:
    return _catch(bench, trial.caught) | {
        "cards": trial.cards,
        "only": _catch(bench, trial.added),
        "cautions": trial.cautions,
    }


def _rule_record(bench: Bench, score: RuleScore) -> Record:
    rule, trial = score.rule, score.trial
    record = {"name": rule.name, "sentence": sentence(rule, CHECKS), "state": score.state}
    record |= {"rule": as_data(rule), **_trial(bench, trial)} if trial else {}
    return record | {"dead": score.dead, "overlaps": score.overlaps, "remark": score.remark}


def suggestions_record(found: Suggestions) -> Record:
    rules = [
        {
            "name": each.rule.name,
            "sentence": sentence(each.rule, CHECKS),
            "rule": as_data(each.rule),
            "searched": _trial(found.searched, each.searched),
            "later": _trial(found.later, each.later),
        }
        for each in found.rules
    ]
    later = _range(found.later) | {"together": _catch(found.later, found.together)}
    return {"rules": rules, "searched": _range(found.searched), "later": later, "notes": found.notes}


def _catch(bench: Bench, catch: Catch) -> Record:
    shares = {"precision": catch.precision, "recall": bench.recall(catch)}
    return {
        "hits": catch.hits,
        "frauds": catch.frauds,
        "false_alarms": catch.false_alarms,
        **{name: None if math.isnan(share) else share for name, share in shares.items()},
        "money": dict(catch.money.totals),
        "fraud_money": dict(catch.fraud_money.totals),
        "currency": catch.earnings.currency,
        **{
            name: round(getattr(catch.earnings, name), 4)
            for name in ("fraud_stopped", "good_refused", "net_if_blocked")
        },
    }

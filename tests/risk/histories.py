"""Cards with plain habits, and the running detectors without the rest of the engine."""

from dataclasses import replace

import numpy as np

from fraudlab.detectors.contract import Context, Reading
from fraudlab.domain.clock import DAY, HOUR, to_time
from fraudlab.domain.labels import Outcomes
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.evidence import completed, gather
from fraudlab.engine.registry import PAPER, RISK, read_by
from fraudlab.risk.learning import learn_risk
from tests.boosting import all_trees

START, DAYS = to_time("2023-01-02"), 200
NOON = START + DAYS * DAY + 12 * HOUR
"""On the day after the habitual card's last."""
USUAL = {
    "merchant": "Grocer",
    "category": "Food",
    "city": "Leeds",
    "latitude": 53.8,
    "longitude": -1.55,
    "address_match": 1,
    "authenticated": 1,
}


def habitual(scale=1.0, **columns):
    """One card that pays about 40 twice a day, in the daytime, in one shop."""
    random = np.random.default_rng(0)
    time = START + np.repeat(np.arange(DAYS), 2) * DAY + random.integers(9 * HOUR, 19 * HOUR, 2 * DAYS)
    amount = scale * random.lognormal(np.log(40), 0.4, 2 * DAYS)
    return Transactions.build(time=time, amount=amount, **USUAL | columns)


def then(rows, time, amount=40.0, **columns):
    """The rows, and more payments that are usual but for what is given."""
    extra = Transactions.build(rows.names, time=np.atleast_1d(time), amount=amount, **USUAL | columns)
    return rows.merged_with(extra)


def shared_by(rows):
    return {name: table for detector in read_by([RISK]) for name, table in detector.share(rows).items()}


def evidence_of(rows, learned=None, shared=None):
    evidence = {}
    context = Context(PAPER, {}, shared or shared_by(rows), learned or {}, evidence)
    for detector in read_by([RISK]):
        evidence |= completed(detector, gather(detector, rows, context), rows)
    return evidence


def last(rows, name="risk"):
    return float(evidence_of(rows)[name][-1])


def reading_of(rows, position=-1, learned=None, evidence=None):
    return Reading(rows, position % len(rows), evidence or evidence_of(rows, learned), PAPER, learned or {})


def learned_quickly(rows, until):
    """With few trees, for a test of what is learned from and not of how well."""
    evidence = evidence_of(rows)
    return learn_risk(
        rows,
        Outcomes.of(rows, until),
        RISK.inputs(rows),
        lambda at: {name: values[at] for name, values in evidence.items()},
    )


learned_from = all_trees()(learned_quickly)


def changed(rows, positions, **values):
    columns = {name: getattr(rows, name).copy() for name in values}
    for name, value in values.items():
        columns[name][positions] = value
    return replace(rows, **columns)

from types import SimpleNamespace

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, to_time
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.risk.histories import changed, evidence_of, learned_from


@pytest.fixture(scope="session")
def labelled():
    """Simulated cards, and a risk learned from their labels.

    Besides the simulator's fraud, each month one merchant's payments are all fraud, which only labels can show.
    """
    rows = simulate(Plan(cards=20, years=1, seed=8, activity=0.7, frauds_per_year=1.5)).transactions
    busiest = np.argsort(-np.bincount(rows.merchant), kind="stable")[:13]
    month = (rows.time - rows.span[0]) // (30 * DAY)
    rows, until = changed(rows, rows.merchant == busiest[month], fraud=1), to_time("2024-09-01")
    risk = learned_from(rows, until)
    return SimpleNamespace(rows=rows, until=until, risk=risk, evidence=evidence_of(rows, risk.arrays))

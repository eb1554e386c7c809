"""Simulated payments whose chargebacks come late."""

import numpy as np

from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.events import Event, Events
from fraudlab.domain.transactions import Transactions

START = to_time("2024-01-01")


def delayed(seed, days=365, size=20_000, rate=0.02, median=40, spread=0.6, drift=0.2):
    """The delays are lognormal, and each month has a rate of its own that varies by about `drift`."""
    random = np.random.default_rng(seed)
    time = np.sort(START + random.integers(0, days * DAY, size))
    rows = Transactions.from_columns(
        {"row": np.arange(1, size + 1), "card": np.zeros(size), "time": time, "amount": np.full(size, 10.0)},
        {},
    )
    month = time.astype("datetime64[s]").astype("datetime64[M]").astype(int)
    hit = np.flatnonzero(random.random(size) < rate * random.lognormal(0, drift, 99)[month - month[0]])
    came = time[hit] + (random.lognormal(np.log(median), spread, len(hit)) * DAY).astype(int)
    events = Events.of(
        Event(at + 1, "chargeback", when) for at, when in zip(hit.tolist(), came.tolist(), strict=True)
    )
    return rows, events, np.bincount(month[hit] - month[0], minlength=month[-1] - month[0] + 1)

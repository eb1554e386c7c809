"""A small simulated shop with late chargebacks, and a processor's score that tells much of the fraud."""

import numpy as np
import polars as pl

from fraudlab.domain.clock import DAY
from fraudlab.domain.events import Event
from fraudlab.store.events import FiledEvent, add_events
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.inputs import read_rows
from tests.workspaces import fraudlab


def make_shop(folder, size=3000):
    """Half a year, trained on its first four months. Fraud is likelier at the shop called =Gadgets."""
    random, path = np.random.default_rng(0), folder / "shop.fraudlab"
    merchant = random.choice(["Books", "=Gadgets <b>"], size)
    fraud = random.random(size) < np.where(merchant == "Books", 0.02, 0.12)
    columns = {
        "time": (
            np.datetime64("2024-01-01") + np.sort(random.integers(0, 182 * DAY, size)).astype("m8[s]")
        ).astype(str),
        "card": [f"C{number}" for number in random.integers(0, size // 2, size)],
        "amount": random.lognormal(3.5, 0.5, size).round(2),
        "currency": ["USD"] * size,
        "merchant": merchant,
        "risk_score": (random.normal(30, 10, size) + 22 * fraud).round(1),
        "fraud": fraud.astype(int),
    }
    pl.DataFrame(columns).write_csv(folder / "shop.csv")
    fraudlab("import", path, folder / "shop.csv")
    with Workspace.open(path) as workspace:
        rows = read_rows(workspace)
        came = rows.time + random.integers(10, 60, size) * DAY
        known = np.flatnonzero((rows.fraud == 1) & (came <= rows.span[1]))
        add_events(
            workspace, 1, [FiledEvent(Event(int(rows.row[at]), "chargeback", int(came[at]))) for at in known]
        )
    fraudlab("train", path, "--until=2024-04-30")
    return path

"""The comparison: a random forest on the raw columns and the Fraud Detection Handbook's window features."""

from datetime import datetime, time, timedelta

import numpy as np
import polars as pl
from sklearn.ensemble import RandomForestClassifier

from fraudlab.domain.clock import DAY

DELAY_DAYS = 7
MOST_GENUINE = 200_000


def forest_scores(table, until):
    """For each row, from a forest that saw every fraud known by the end of the day `until`."""
    features, fraud = _features(table), table["fraud"].to_numpy() == 1
    known = (table["time"] < datetime.combine(until + timedelta(1 - DELAY_DAYS), time())).to_numpy()
    drawn = np.random.default_rng(0).random(len(table)) < MOST_GENUINE / known.sum()
    fitted = known & (fraud | drawn)
    forest = RandomForestClassifier(random_state=0).fit(features[fitted], fraud[fitted])
    scores, later = np.zeros(len(table)), (table["time"].dt.date() > until).to_numpy()
    scores[later] = forest.predict_proba(features[later])[:, 1]
    return scores


def _features(table):
    seconds = table["time"].dt.epoch("s").to_numpy()
    columns = [table["amount"], table["time"].dt.hour(), table["time"].dt.weekday()]
    columns += [table[name] for name in ("latitude", "longitude") if name in table.columns]
    if "category" in table.columns:
        columns.append(table["category"].rank("dense"))
    for group, value, delay in (("card", "amount", 0), ("merchant", "fraud", DELAY_DAYS)):
        key = (table[group].rank("dense").cast(pl.Int64).to_numpy() << 36) + seconds
        order = np.argsort(key, kind="stable")
        key, back = key[order], np.argsort(order)
        total = np.append(0, table[value].to_numpy()[order].cumsum())
        stop = np.searchsorted(key, key - delay * DAY, "right")
        for days in (1, 7, 30):
            start = np.searchsorted(key, key - (delay + days) * DAY, "right")
            columns += [
                (stop - start)[back],
                ((total[stop] - total[start]) / np.maximum(stop - start, 1))[back],
            ]
    return np.column_stack([np.asarray(column, np.float32) for column in columns])

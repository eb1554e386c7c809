"""The comparisons: what a data scientist would fit on the raw columns and window features, with default settings."""

from datetime import datetime, time, timedelta
from functools import cached_property

import numpy as np
import polars as pl
from sklearn.ensemble import IsolationForest, RandomForestClassifier

from fraudlab.domain.clock import DAY, HOUR

DELAY_DAYS = 7
MOST_GENUINE = 200_000
PARTIES = ("card", "merchant", "user", "device")


class Peers:
    """Each method scores the rows after the day `until`, and gives 0 to the others."""

    def __init__(self, table, until):
        self._table, self._until = table.with_columns(pl.col("time").cast(pl.Datetime)), until
        self._later = (self._table["time"].dt.date() > until).to_numpy()

    def lightgbm(self):
        import lightgbm

        return self._classified(
            lightgbm.LGBMClassifier(learning_rate=0.05, reg_lambda=1, verbose=-1, random_state=0)
        )

    def random_forest(self):
        return self._classified(RandomForestClassifier(random_state=0))

    def isolation_forest(self):
        features, scores = self._activity, np.zeros(len(self._later))
        forest = IsolationForest(random_state=0).fit(features[~self._later])
        scores[self._later] = -forest.score_samples(features[self._later])
        return scores

    def _classified(self, model):
        """It sees every fraud that was known by the end of training."""
        table, scores = self._table, np.zeros(len(self._later))
        features, fraud = (
            np.column_stack([self._activity, *self._known_fraud()]),
            table["fraud"].to_numpy() == 1,
        )
        known = (table["time"] < datetime.combine(self._until + timedelta(1 - DELAY_DAYS), time())).to_numpy()
        fitted = known & (fraud | (np.random.default_rng(0).random(len(table)) < MOST_GENUINE / known.sum()))
        scores[self._later] = model.fit(features[fitted], fraud[fitted]).predict_proba(features[self._later])[
            :, 1
        ]
        return scores

    @cached_property
    def _activity(self):
        table = self._table
        columns = [table["amount"], table["time"].dt.hour(), table["time"].dt.weekday()]
        columns += [table[name] for name in ("latitude", "longitude") if name in table.columns]
        if "category" in table.columns:
            columns.append(table["category"].rank("dense").fill_null(0))
        for party in (name for name in PARTIES if name in table.columns):
            for seconds in (HOUR, DAY, 7 * DAY, 30 * DAY):
                columns += self._windows(party, "amount", seconds, 0)
        return np.column_stack([np.asarray(column, np.float32) for column in columns])

    def _known_fraud(self):
        for party in (name for name in PARTIES if name in self._table.columns):
            for days in (1, 7, 30):
                count, frauds = self._windows(party, "fraud", days * DAY, DELAY_DAYS * DAY)
                yield from (count, frauds / np.maximum(count, 1))

    def _windows(self, party, value, seconds, delay):
        """The count and the sum over each row's party. A row with no such party is one of its own."""
        table = self._table
        code = table.select(
            pl.col(party).rank("dense").cast(pl.Int64).fill_null(-1 - pl.int_range(pl.len()))
        )[party]
        key = (code.to_numpy() << 36) + table["time"].dt.epoch("s").to_numpy()
        order = np.argsort(key, kind="stable")
        key, back = key[order], np.argsort(order)
        total = np.append(0, table[value].to_numpy()[order].cumsum())
        stop = np.searchsorted(key, key - delay, "right") if delay else np.arange(1, len(key) + 1)
        start = np.searchsorted(key, key - delay - seconds, "right")
        return (stop - start)[back], (total[stop] - total[start])[back]

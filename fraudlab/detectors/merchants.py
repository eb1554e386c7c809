"""Known fraud at each payment's merchant."""

import numpy as np

from fraudlab.detectors.contract import Context, Detector
from fraudlab.transactions import Arrays, Transactions


class Merchants(Detector):
    name = "merchants"
    title = "Merchants"
    about = "Counts the frauds that were known at the merchant when the payment was made."
    evidence = ("merchants_frauds",)

    def share(self, rows: Transactions) -> Arrays:
        label, known_at = rows.first_labels()
        fraud = (label == 1) & (rows.merchant >= 0)
        return {"merchants_key": np.sort((rows.merchant[fraud].astype(np.int64) << 36) + known_at[fraud])}

    def score(self, rows: Transactions, context: Context) -> Arrays:
        keys, first = context.shared["merchants_key"], rows.merchant.astype(np.int64) << 36
        frauds = np.searchsorted(keys, first + rows.time) - np.searchsorted(keys, first)
        return {"merchants_frauds": np.where(rows.merchant >= 0, frauds, np.nan)}

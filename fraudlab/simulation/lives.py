"""The later lives of simulated payments, as a processor reports them: a row for each stage and each dispute."""

import numpy as np
import polars as pl

from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array

MEDIAN_DAYS = {"Settled": 2, "Fraud notice": 12, "Chargeback": 35, "outcome": 45}
"""How long each step takes after the one before it. These are assumptions, not measurements."""
_SPREAD = 0.6
_LATEST_DAYS = 180
_NOTICED, _CHARGED_BACK, _HONEST_DISPUTED, _VOIDED = 0.7, 0.85, 0.002, 0.005
_WON = {True: 0.1, False: 0.4}
"""The share of the chargebacks that the seller wins, by whether they are about fraud."""
_FRAUD_REASON = "10.4 Other fraud, card absent"
_OTHER_REASONS = ("13.1 Merchandise not received", "13.2 Cancelled recurring", "13.3 Not as described")


def with_lives(table: pl.DataFrame, declined: Array, random: np.random.Generator) -> pl.DataFrame:
    """The simulator's table as a row for each step, with `record_type` and `reason` in place of the labels.

    As in life, some frauds are never reported, and some honest payments are disputed.
    """
    size, fraud, paid = table.height, table["fraud"].to_numpy() == 1, table["amount"].to_numpy() >= 0
    table = table.drop("fraud", "reported", "scenario", strict=False).with_columns(
        pl.format("pay_{}", pl.col("id").cast(pl.String).str.zfill(8))
    )

    def chance(share: float | Array) -> Array:
        return random.random(size) < share

    def delay(step: str) -> Array:
        days = np.minimum(MEDIAN_DAYS[step] * random.lognormal(0, _SPREAD, size), _LATEST_DAYS)
        return (days * DAY).astype(np.int64)

    approved = paid & ~declined
    voided = approved & ~fraud & chance(_VOIDED)
    settled, settling = approved & ~voided, delay("Settled")
    disputed, waiting = (
        settled & chance(np.where(fraud, _CHARGED_BACK, _HONEST_DISPUTED)),
        settling + delay("Chargeback"),
    )
    won, decided = chance(np.where(fraud, _WON[True], _WON[False])), waiting + delay("outcome")
    reasons = pl.Series(np.where(fraud, _FRAUD_REASON, random.choice(_OTHER_REASONS, size)))
    at_once = np.zeros(size, np.int64)
    steps = (
        ("Authorised", approved, at_once, None),
        ("Refused", paid & declined, at_once, None),
        ("Refund", ~paid, at_once, None),
        ("Voided", voided, settling // 4, None),
        ("Settled", settled, settling, None),
        ("Fraud notice", settled & fraud & chance(_NOTICED), delay("Fraud notice"), None),
        ("Chargeback", disputed, waiting, reasons),
        ("Chargeback won", disputed & won, decided, reasons),
        ("Chargeback lost", disputed & ~won, decided, reasons),
    )
    return pl.concat(
        table.with_columns(
            pl.col("time") + pl.duration(seconds=pl.lit(pl.Series(after)), time_unit="ms"),
            record_type=pl.lit(name),
            reason=pl.lit(reason, pl.String),
        ).filter(chosen)
        for name, chosen, after, reason in steps
    ).sort("time", maintain_order=True)

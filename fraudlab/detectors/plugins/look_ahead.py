"""A check, for a plug-in's author, that no score uses what was unknown at its payment's time."""

import numpy as np

from fraudlab.detectors.plugins.adapter import PluginDetector
from fraudlab.domain.clock import time_words
from fraudlab.domain.errors import FraudLabError, fault_words
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import counted

CUTS = (0.1, 0.3, 0.5, 0.7, 0.9)
"""The payments are scored again as they stood after each of these shares of them."""


def check_plugin(detector: PluginDetector, rows: Transactions) -> int:
    """Refuses a detector whose scores change with payments that it may not use. Returns how many it scored."""
    rows = rows[rows.attempts]
    try:
        whole = detector.scores(rows)
    except Exception as error:
        raise FraudLabError(f"{detector.title} fails on these payments ({fault_words(error)}).") from error
    if not (scored := int(np.count_nonzero(~np.isnan(whole)))):
        raise FraudLabError(f"{detector.title} abstains on all of these payments, so they cannot check it.")

    def compare(given: Array, compared: Array, fault: str) -> None:
        if not given.any():
            return
        try:
            again = detector.scores(rows[given])
        except Exception as error:
            raise FraudLabError(
                f"{detector.title} fails on a part of the payments ({fault_words(error)})."
            ) from error
        differing = np.flatnonzero(
            ~np.isclose(again, whole[given], rtol=1e-5, equal_nan=True) & compared[given]
        )
        if len(differing):
            at = np.flatnonzero(given)[differing[0]]
            raise FraudLabError(
                f"{detector.title} {fault}: the scores of {counted(len(differing), 'payment')} change. That of card "
                f"{rows.name('card', at)} on {time_words(rows.time[at])} goes from {whole[at]:.6g} to "
                f"{again[differing[0]]:.6g}."
            )

    every = np.ones(len(rows), bool)
    compare(every, every, "gives other scores when it is run again")
    for cut in np.quantile(rows.time, CUTS):
        compare(rows.time <= cut, every, "looks ahead. Without the later payments")
    if (look_back := detector.plugin.look_back) is None:
        compare(
            rows.card % 2 == 0, every, "uses other cards, and sets no look_back. Without half of the cards"
        )
    else:
        middle = np.median(rows.time)
        recent = rows.time > middle - look_back.total_seconds()
        compare(
            recent, rows.time > middle, "looks further back than its look_back. Without the older payments"
        )
    return scored

"""The table of rings."""

import polars as pl

from fraudlab.domain.exchange import Exchange
from fraudlab.domain.parties import PartyNames
from fraudlab.explore.rings import find_rings
from fraudlab.explore.visible import Visible
from fraudlab.importing.values.currencies import decimals_in


def rings_table(visible: Visible) -> pl.DataFrame:
    title, currency = (
        PartyNames(visible.rows).title,
        Exchange.of(visible.rows, visible.decisions.settings).currency,
    )
    counts = dict.fromkeys(("ring", "cards", "payments", "frauds"), pl.Int64)
    growth = dict.fromkeys(("alerts", "days", "fastest_week"), pl.Int64)
    return pl.DataFrame(
        [
            (
                *(
                    number,
                    len(ring.cards),
                    len(ring.positions),
                    ring.frauds,
                    round(ring.money, decimals_in(currency)),
                ),
                *(ring.party_words(title), ring.alerts, ring.days, ring.fastest_week, currency),
            )
            for number, ring in enumerate(find_rings(visible), 1)
        ],
        {**counts, "money": pl.Float64, "parties": pl.String, **growth, "reporting_currency": pl.String},
        orient="row",
    )

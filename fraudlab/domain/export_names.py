"""What each column is called in the exported transactions, for the table itself and for SQL that reads it."""

from fraudlab.domain.fields import FIELDS
from fraudlab.domain.parties import BIN, party_keys
from fraudlab.domain.transactions import Transactions

ARRIVAL = "arrival"
"""The column that counts the rows in the order of their arrival, which equal times leave open."""


def column_names(rows: Transactions) -> dict[str, str]:
    """By key. The column `merchant` has the file's spelling, and `merchant_name` the cleaned name."""
    names = {"id": "id"} | {key: key for key, field in FIELDS.items() if field.shown}
    names |= {"merchant": "merchant_name", "merchant_text": "merchant"}
    added = [(each.key, each.name, " (kept)") for each in rows.kept]
    added += [(key, key, " (worked out)") for key in (BIN, ARRIVAL) if key != BIN or BIN in party_keys(rows)]
    for key, name, mark in added:
        while name in names.values() or (name == key and name in map(str.casefold, names.values())):
            name += mark
        names[key] = name
    return names

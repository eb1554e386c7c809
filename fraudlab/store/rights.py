"""What each role may write. Every member reads every table, and the server's grants are made from this."""

from collections.abc import Sequence
from enum import IntEnum


class Role(IntEnum):
    READER = 1
    ANALYST = 2
    LEAD = 3

    @property
    def word(self) -> str:
        return self.name.lower()


_ANY = "INSERT, UPDATE, DELETE"

CASEWORK = {
    "attachments": "INSERT, DELETE",
    "audit": "INSERT",
    "case_history": "INSERT",
    "case_payments": "INSERT, DELETE",
    "case_settings": "INSERT",
    "cases": "INSERT, UPDATE",
    "claims": "INSERT, UPDATE (until), DELETE",
    "investigation_cases": "INSERT, DELETE",
    "investigation_history": "INSERT",
    "investigation_parties": "INSERT, DELETE",
    "investigation_payments": "INSERT, DELETE",
    "investigations": "INSERT, UPDATE",
    "list_entries": _ANY,
    "notes": "INSERT, UPDATE (case_number)",
    "reviews": "INSERT",
    "snoozes": "INSERT, DELETE",
    "state": "INSERT, UPDATE",
    "verdict_payments": "INSERT",
    "verdicts": "INSERT, UPDATE (undone)",
}
"""An analyst's rights. The triggers in server_guards.sql narrow some of them to certain rows."""

LEADS_ONLY = frozenset(
    {
        *("workspace", "model_arrays", "settings_versions", "cards", "names", "events", "lookups"),
        *("transactions", "undone_transactions", "corrections", "corrected_transactions"),
        *("imports", "import_contents", "import_cells", "set_aside", "kept_columns", "kept_texts"),
        *("cleaned_merchants", "merchant_choices"),
    }
)
"""A table that is in neither list counts as one of these, and fails a test until someone has decided."""


def privileges(role: Role, table: str, columns: Sequence[str]) -> str:
    """As GRANT takes them. A table with a `user` is signed: not even a lead may rewrite what it says."""
    granted = [CASEWORK.get(table, "")] if role >= Role.ANALYST else []
    if role is Role.LEAD and table == "verdict_payments":
        granted.append("UPDATE (paid_at, amount), DELETE")
    elif role is Role.LEAD and table != "audit":
        granted.append("INSERT, DELETE" if "user" in columns else _ANY)
    text = ", ".join(["SELECT", *filter(None, granted)])
    if "user" in columns:
        # The server numbers these records, so nobody can slip one in among the earlier ones.
        text = text.replace("INSERT", f"INSERT ({', '.join(c for c in columns if c != 'number')})")
    return text

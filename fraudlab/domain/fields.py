"""The columns of a transaction: the fields that the detectors know by name, and a file's other columns.

Each field is declared once, in `Fields`. Storage, import, export, the tables and the rule form follow from that.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import Enum, StrEnum
from typing import Annotated, Any, get_args

import numpy as np
from numpy.typing import NDArray

from fraudlab.domain.clock import NEVER

Array = NDArray[Any]

UNKNOWN = -1
"""An absent code, or a yes-or-no value that the file does not give."""


class Kind(Enum):
    """How a column's values are held: their type, and what stands where nothing is known."""

    TEXT = (np.int32, UNKNOWN)
    """A position in the column's list of names."""
    YES_OR_NO = (np.int8, UNKNOWN)
    NUMBER = (np.float64, np.nan)
    DEGREES = (np.float32, np.nan)
    TIME = (np.int64, NEVER)
    SERIAL = (np.int64, 0)
    TRUE_UNLESS_SAID = (np.bool_, True)

    def __init__(self, dtype: type[np.generic], blank: float) -> None:
        self.dtype, self.blank = dtype, blank

    def known(self, values: Array) -> Array:
        """True where a value is not the blank."""
        return ~np.isnan(values) if np.isnan(self.blank) else values != self.blank


@dataclass(frozen=True)
class Field:
    title: str
    kind: Kind
    money: bool = False
    """It is stored in minor units, and read in major ones."""
    stored: bool = True
    """False for one that is worked out when the rows are loaded."""
    shown: bool = True
    """False for one that tables and exports leave out."""
    amendable: bool = False
    """True for one that a later file may fill in or correct on a stored row."""


@dataclass(frozen=True, eq=False)
class Fields:
    row: Annotated[Array, Field("Row", Kind.SERIAL, shown=False)]
    """The workspace's own number for the row. Negative for a tried or injected payment."""
    card: Annotated[Array, Field("Card", Kind.TEXT)]
    time: Annotated[Array, Field("Time", Kind.TIME)]
    timed: Annotated[Array, Field("Has a time of day", Kind.TRUE_UNLESS_SAID, shown=False)]
    amount: Annotated[Array, Field("Amount", Kind.NUMBER, money=True)]
    """Positive for a payment, negative for a refund or repayment."""
    currency: Annotated[Array, Field("Currency", Kind.TEXT)]
    merchant: Annotated[Array, Field("Merchant", Kind.TEXT)]
    """Its cleaned name. The store holds the file's spelling here, and works out the name when it loads the rows."""
    merchant_text: Annotated[Array, Field("Merchant as in the file", Kind.TEXT, stored=False)]
    category: Annotated[Array, Field("Category", Kind.TEXT)]
    city: Annotated[Array, Field("City", Kind.TEXT)]
    country: Annotated[Array, Field("Country", Kind.TEXT)]
    latitude: Annotated[Array, Field("Latitude", Kind.DEGREES)]
    longitude: Annotated[Array, Field("Longitude", Kind.DEGREES)]
    address_match: Annotated[Array, Field("Addresses agree", Kind.YES_OR_NO)]
    authenticated: Annotated[Array, Field("Authenticated", Kind.YES_OR_NO)]
    available_credit: Annotated[Array, Field("Available credit", Kind.NUMBER, money=True)]
    """The credit left before this payment."""
    declined: Annotated[Array, Field("Declined", Kind.YES_OR_NO, amendable=True)]
    """1 for an attempt that did not go through. It counts as activity, and never as spending."""
    decline_reason: Annotated[Array, Field("Why declined", Kind.TEXT, amendable=True)]
    luhn: Annotated[Array, Field("Passed the Luhn test", Kind.YES_OR_NO, shown=False)]
    fraud: Annotated[Array, Field("Fraud", Kind.YES_OR_NO, amendable=True)]
    """The file's label. `Transactions.filed_at` says when it became known."""
    reported: Annotated[Array, Field("Reported", Kind.TIME, amendable=True)]
    """When the file's label became known, if a file said."""
    report_reason: Annotated[Array, Field("Why reported", Kind.TEXT, amendable=True)]
    settled: Annotated[Array, Field("Settled", Kind.NUMBER, amendable=True)]
    """What a later stage captured, in the payment's currency: 0 if it was voided. No score may use it."""
    converted: Annotated[Array, Field("Converted amount", Kind.NUMBER, amendable=True)]
    """The file's own conversion of the amount, with the amount's sign."""
    converted_currency: Annotated[Array, Field("Converted to", Kind.TEXT, amendable=True)]
    clock_shift: Annotated[Array, Field("Local time ahead by", Kind.NUMBER, shown=False)]
    """The seconds by which the clock at the payment's own place was ahead of the workspace's, where a file said."""
    verdict: Annotated[Array, Field("Verdict", Kind.YES_OR_NO, stored=False, shown=False)]
    """An analyst's label, known from `verdict_at`."""
    verdict_at: Annotated[Array, Field("Verdict given", Kind.TIME, stored=False, shown=False)]


FIELDS: Mapping[str, Field] = {each.name: get_args(each.type)[1] for each in fields(Fields)}
CODED = tuple(name for name, each in FIELDS.items() if each.kind is Kind.TEXT)
IMPORTED = tuple(name for name, each in FIELDS.items() if each.stored and each.shown)
"""The fields that a file's column can fill."""
AMENDABLE = tuple(name for name, each in FIELDS.items() if each.amendable)
REPORT_FIELDS = (
    *("id", "card", "time", "date", "amount", "currency", "merchant", "fraud", "reported", "report_reason"),
    *("reason_code", "kind", "dispute", "dispute_status", "zone"),
)
"""What is read from a file of reports: enough to find each payment, and its event."""

MOST_KEPT = 500
"""How many columns that are no field a workspace keeps."""


class Role(StrEnum):
    """What a column of a file is kept as."""

    FIELD = "field"
    LINK = "link"
    """It names a party that payments share, such as a customer or a device."""
    TRAIT = "trait"
    """It has one of a few values, such as the entry mode."""
    NUMBER = "number"
    DETAIL = "detail"
    """Free text or a personal attribute. It is shown and searched, and not learned from."""
    DROPPED = "drop"


@dataclass(frozen=True)
class Kept:
    """A column of a file that is no field. All but numbers are held as text."""

    name: str
    """As in the file."""
    role: Role
    placeholders: tuple[int, ...] = ()
    """The codes of a link that name nobody, such as "none" or 0.0.0.0. They are shown, and link nothing."""
    personal: bool = False
    """An attribute of a person, such as the sex or the date of birth. It is a detail unless the user says otherwise."""
    identifying: bool = False
    """Its texts identify a person, so they are stored as a keyed hash and a masked name."""
    dated: bool = False
    """A number that the file gives as a date. It is held as the days from that date to the payment."""

    @property
    def remark(self) -> str:
        """What a person should know of it besides its role, or ""."""
        remarks = {
            "hashed and masked": self.identifying,
            "a date, as its age in days": self.dated,
            "a personal attribute": self.personal,
        }
        return next((remark for remark, holds in remarks.items() if holds), "")

    @property
    def key(self) -> str:
        """Its name among all columns, which no field can have."""
        return f"kept:{self.name}"

    @property
    def title(self) -> str:
        return self.name

    @property
    def kind(self) -> Kind:
        return Kind.NUMBER if self.role is Role.NUMBER else Kind.TEXT

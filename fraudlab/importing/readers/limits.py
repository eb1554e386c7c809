"""How much the importer takes on. Each limit is well above real use, and is checked as a file is read."""

from fraudlab.domain.errors import FileError

ROWS = 50_000_000
COLUMNS = 2_000
HEADERS = 50
"""Different ones, in a statement of several sections."""
CELL_CHARACTERS = 32_767
LINE_CHARACTERS = 1_000_000
UNPACKED_BYTES = 16 * 2**30
IN_MEMORY_BYTES = 2**30
"""For what must be held whole: a workbook once unpacked, OFX, a JSON array, or Parquet inside an archive."""
SHEET_CELLS = 50_000_000
PACKING_RATIO = 300
"""Transactions pack to about a tenth. Only filler packs as tightly as this."""
ARCHIVE_MEMBERS = 2_000


def check(
    count: int, limit: int, what: str, cure: str = "Split it, or check that it is the right file."
) -> None:
    if count > limit:
        raise FileError(f"it is over the limit of {limit:,} {what}. {cure}")

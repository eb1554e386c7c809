"""Telling a file's format by its contents, since names are often wrong, and reading it as tables."""

import binascii
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import fastexcel
import polars as pl

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FileError
from fraudlab.importing.options import ImportOptions, OpenQuestionError
from fraudlab.importing.readers.cells import Sheet
from fraudlab.importing.readers.delimited import read_delimited
from fraudlab.importing.readers.encodings import find_encoding, marked_encoding
from fraudlab.importing.readers.frames import read_parquet
from fraudlab.importing.readers.markup import read_markup
from fraudlab.importing.readers.records import read_json, read_ofx
from fraudlab.importing.readers.sources import Source
from fraudlab.importing.readers.unread import unread_format
from fraudlab.importing.readers.workbooks import read_workbook

_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAMAGE = (
    binascii.Error,
    *(EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, UnicodeError, fastexcel.FastExcelError),
    *(pl.exceptions.ComputeError, pl.exceptions.InvalidOperationError, pl.exceptions.PanicException),
)
_MARKUP = (
    r"(?i)<(?:\?xml|!doctype|!--|(?:html|head|body|table|meta|style|div|link|h\d|(?:ss:)?workbook)[\s>])"
    r"|MIME-Version:"
)
_FORMATS = "Save the transactions as CSV, Excel, Parquet, JSON Lines or OFX."


def tables_in(source: Source, options: ImportOptions) -> list[Sheet]:
    mapped = [column for column in options.mapping.values() if column]
    head = source.head(4096)
    if head.startswith(_WORKBOOK):
        tables = read_workbook(source, options.sheet, mapped)
    elif head.startswith(b"PAR1"):
        tables = [read_parquet(source)]
    else:
        tables = _read_text(source, head, options, mapped)
    for table in tables:
        table.card = source.stem
    return tables


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turns whatever goes wrong with a file into a refusal that names it.

    The libraries' own messages are left out, because they may quote cells.
    """
    try:
        yield
    except OpenQuestionError:
        raise
    except FileError as error:
        raise FileError(scrub(f"{name}: {error}")) from error
    except FileNotFoundError as error:
        raise FileError(scrub(f"{name}: there is no such file. Check the name.")) from error
    except MemoryError as error:
        raise FileError(scrub(f"{name}: it does not fit in memory. Split it into smaller files.")) from error
    except (OSError, *_DAMAGE) as error:
        cause = getattr(error, "strerror", None) or "it is damaged, cut short or locked by a password"
        raise FileError(scrub(f"{name} cannot be read: {cause}. Check it, or export it again.")) from error


def _read_text(source: Source, head: bytes, options: ImportOptions, mapped: list[str]) -> list[Sheet]:
    start = head.decode(marked_encoding(head) or "utf-8", "replace").lstrip("\ufeff \t\r\n")
    if name := unread_format(head, start):
        raise FileError(f"it is {name}, which Fraud Lab does not read. {_FORMATS}")
    if (
        not options.encoding
        and len(re.findall(r"[\x00-\x08\x0e-\x19]", start.rstrip("\0"))) > len(start) / 50 + 1
    ):
        raise FileError(f"it is not text, or in a format that is not known. {_FORMATS}")
    warnings: list[str] = []
    encoding = find_encoding(source, options.encoding, warnings)
    if re.match(r"(?is)OFXHEADER|(?=<).*<\??OFX", start):
        tables = [read_ofx(source, encoding)]
    elif re.match(r'(?:(?:#|//|```).*\s+)*\{\s*["}]|\[\s*[{\]]', start):
        tables = [read_json(source, encoding)]
    elif re.match(_MARKUP, start):
        tables = read_markup(source, encoding, options.sheet, mapped)
    else:
        tables = read_delimited(source, encoding, mapped)
    tables[0].warnings += warnings
    return tables

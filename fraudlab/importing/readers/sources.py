"""Opening a file, and the files inside a gzip or zip, without ever writing their contents to disk."""

import gzip
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from fraudlab.domain.errors import FileError
from fraudlab.importing.readers import limits
from fraudlab.system.atomic_files import is_workspace
from fraudlab.system.paths import legible

BLOCK_BYTES = 8 * 2**20
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DOCUMENT_PARTS = {"word/document.xml", "Index/Document.iwa"}
SMALL_MEMBER = 2**16
"""Files up to this size are unpacked at once, since opening their archive again costs more than they do."""
_DEEPEST = 2
_ALWAYS_UNPACKED = 32 * 2**20


@dataclass(frozen=True)
class Source:
    name: str
    open: Callable[[], AbstractContextManager[Any]]
    size: int
    """On disk, packed or not."""
    path: Path | None = None
    """Set where the bytes lie on disk as they are."""
    member: bool = False
    """Whether it is one of several files in a zip."""

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name.removesuffix(".gz")).stem

    def head(self, size: int) -> bytes:
        with self.open() as file:
            return bytes(file.read(size))

    def blocks(self) -> Iterator[bytes]:
        total = 0
        with self.open() as file:
            while block := file.read(BLOCK_BYTES):
                total += len(block)
                check_unpacked(total, self.size, limits.UNPACKED_BYTES)
                yield block

    def whole(self) -> bytes:
        data = io.BytesIO()
        for block in self.blocks():
            data.write(block)
            limits.check(data.tell(), limits.IN_MEMORY_BYTES, "bytes for this kind of file")
        return data.getvalue()

    def seekable(self) -> Path | IO[bytes]:
        return self.path or io.BytesIO(self.whole())


def check_unpacked(unpacked: int, packed: int, limit: int) -> None:
    limits.check(unpacked, limit, "bytes once unpacked")
    if unpacked > _ALWAYS_UNPACKED:
        cure = "If it really holds transactions, unpack it or save it as CSV first."
        limits.check(unpacked // max(packed, 1), limits.PACKING_RATIO, "times its size once unpacked", cure)


def sources_in(path: Path) -> list[Source]:
    if path.is_dir():
        raise FileError("it is a folder. Name the files in it.")
    if is_workspace(path):
        raise FileError(
            "it is a workspace or a database. Name the workspace first, then the files to import."
        )
    name = legible(path.name)
    if path.exists() and not path.is_file():
        # A pipe can be read only once.
        data = Source(name, partial(path.open, "rb"), limits.UNPACKED_BYTES).whole()
        return _unpack(Source(name, partial(io.BytesIO, data), len(data)), 0)
    return _unpack(Source(name, partial(path.open, "rb"), path.stat().st_size, path), 0)


def _unpack(source: Source, depth: int) -> list[Source]:
    head = source.head(4)
    if head.startswith(_GZIP):
        inner = [Source(source.name, partial(_gunzipped, source), source.size, member=source.member)]
    elif head == _ZIP:
        with zipfile.ZipFile(source.seekable()) as archive:
            inner = _members(source, archive)
    else:
        inner = [source]
    if inner == [source]:
        return inner
    limits.check(depth + 1, _DEEPEST, "archives one inside another", "Unpack it first.")
    found: list[Source] = []
    for each in inner:
        found += _unpack(each, depth + 1)
        limits.check(len(found), limits.ARCHIVE_MEMBERS, "files in an archive")
    return found


def _members(source: Source, archive: zipfile.ZipFile) -> list[Source]:
    """A workbook is a zip too, and stands for itself."""
    entries = archive.infolist()
    if any(entry.filename in _WORKBOOK_PARTS for entry in entries):
        return [source]
    if any(entry.filename in _DOCUMENT_PARTS for entry in entries):
        raise FileError(
            "it is a Word or Numbers document, which Fraud Lab does not read. Save its table as CSV."
        )
    check_unpacked(sum(entry.file_size for entry in entries), source.size, limits.UNPACKED_BYTES)
    entries = [entry for entry in entries if not entry.is_dir() and not _is_clutter(entry.filename)]
    if not entries:
        raise FileError("the archive is empty. Check that it is the right file.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise FileError("the archive has a password. Unpack it first.")
    limits.check(len(entries), limits.ARCHIVE_MEMBERS, "files in an archive")
    return [
        Source(
            f"{source.name}/{entry.filename}",
            partial(io.BytesIO, archive.read(entry))
            if entry.file_size <= SMALL_MEMBER
            else partial(_unzipped, source, entry),
            entry.compress_size,
            member=len(entries) > 1,
        )
        for entry in sorted(entries, key=lambda entry: entry.filename)
    ]


def _is_clutter(name: str) -> bool:
    return name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith((".", "~$", "Thumbs.db"))


@contextmanager
def _gunzipped(source: Source) -> Iterator[gzip.GzipFile]:
    with source.open() as packed, gzip.GzipFile(fileobj=packed) as file:
        yield file


@contextmanager
def _unzipped(source: Source, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(source.seekable()) as archive, archive.open(entry) as file:
        yield file

"""Telling a text file's encoding, and reading it as lines."""

import codecs
import io
import re
from collections.abc import Iterator

import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.importing.readers import limits
from fraudlab.importing.readers.sources import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("äöüßé", "àâçéèêëîïôùûœ", "áéíóúñü", "àèéìòù", "ãõáéíóúâêôçà", "åäöé", "æøåé", "áéíóúýþðæö")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_CYRILLIC = ("".join(map(chr, range(0x430, 0x460))),)
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "iso8859-2": _CENTRAL,
    "cp1254": ("çğıöşüİ",),
    "cp1251": _CYRILLIC,
    "cp1253": ("".join(map(chr, range(0x3AC, 0x3CF))),),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
"""Code pages, likeliest first, and the letters beyond ASCII of each language written in them."""
_SIGNS = "£€¥¢°ºª§©®™–—•·«»“”„‘’´…×\xa0"  # noqa: RUF001
_STRAY_BYTES = "fraudlab-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_cp1252)


def find_encoding(source: Source, given: str | None, warnings: list[str]) -> str:
    if given:
        try:
            b"a".decode(given, "ignore")
        except (LookupError, ValueError) as error:
            raise FileError(f'"{given}" is not an encoding. Try utf-8, utf-16 or cp1252.') from error
        return given
    if marked := marked_encoding(source.head(4096)):
        return marked
    sample = _undecodable(source)
    if sample is None:
        return "utf-8"
    lenient = sample.decode("utf-8", "replace")
    stray = lenient.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", lenient)) > 2 * stray:
        warnings.append("The text is UTF-8 with some stray bytes, which were read as cp1252.")
        return "utf-8"
    encoding = _code_page(sample)
    warnings.append(
        f"The text is not UTF-8, and was read as {encoding}. If names look wrong, choose another encoding (--encoding)."
    )
    return encoding


def marked_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by its zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def text_blocks(source: Source, encoding: str) -> Iterator[str]:
    """The text in pieces, with every kind of line end as a newline."""
    errors = _STRAY_BYTES if encoding == "utf-8" else "replace"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
    for block in source.blocks():
        yield decoder.decode(block).replace("\ufeff", "").replace("\0", "").replace("\x1a", "")
    yield decoder.decode(b"", final=True)


def whole_text(source: Source, encoding: str) -> str:
    parts, size = [], 0
    for part in text_blocks(source, encoding):
        parts.append(part)
        size += len(part)
        limits.check(size, limits.IN_MEMORY_BYTES, "bytes for this kind of file")
    return "".join(parts)


def line_blocks(source: Source, encoding: str) -> Iterator[pl.Series]:
    rest = ""
    for text in text_blocks(source, encoding):
        whole, newline, rest = (rest + text).rpartition("\n")
        limits.check(len(rest), limits.LINE_CHARACTERS, "characters in a line")
        if newline:
            lines = pl.Series([whole]).str.split("\n")[0]
            if (lines.str.len_bytes() > limits.LINE_CHARACTERS).any():
                longest = int(lines.str.len_chars().to_numpy().max())
                limits.check(longest, limits.LINE_CHARACTERS, "characters in a line")
            yield lines
    if rest:
        yield pl.Series([rest])


def _undecodable(source: Source) -> bytes | None:
    """Lines beyond ASCII from the first block that is not UTF-8, or None if all are."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    for block in source.blocks():
        try:
            decoder.decode(block)
        except UnicodeDecodeError:
            return b"\n".join([line[:2000] for line in block.splitlines() if not line.isascii()][:500])
    return None


def _code_page(sample: bytes) -> str:
    """The code page in which the words look most like one language's.

    charset-normalizer needs running text, and mistakes the few accented names of a statement. It is asked
    only when no European code page fits.
    """
    japanese = sample.decode("cp932", "replace")
    if re.search(r"[\u3041-\u30fa]{2}", japanese) and "\ufffd" not in japanese:
        return "cp932"
    odd, _, encoding = min(
        (_oddities(sample.decode(encoding, "replace"), alphabet), rank, encoding)
        for rank, (encoding, alphabets) in enumerate(_ALPHABETS.items())
        for alphabet in alphabets
    )
    if odd < 0.3 * sum(byte > 127 for byte in sample):
        return encoding
    import charset_normalizer

    best = charset_normalizer.from_bytes(
        sample, cp_isolation=["cp932", "gb18030", "big5", "cp949", "cp1255", "cp1256"]
    ).best()
    return best.encoding if best and re.search(rb"[\x80-\xff]{3}", sample) else encoding


def _oddities(text: str, alphabet: str) -> float:
    latin = alphabet[0] < "\u0370"
    odd = 0.0
    for found in re.finditer(r"[^\x00-\x7f]", text):
        letter, at = found[0], found.start()
        before, after = text[max(at - 1, 0) : at], text[at + 1 : at + 2]
        if letter in _SIGNS:
            odd += after.isalpha() and (before.isalpha() or after.islower()) and letter not in "’´–\xa0"  # noqa: RUF001
        elif letter not in alphabet and letter.lower() not in alphabet:
            # One statement has merchants of many countries, so a neighbour's letter is only a little odd.
            odd += 0.25 if alphabet in _WESTERN and letter.lower() in "".join(_WESTERN[:-1]) else 1
        elif (letter.isupper() and before.islower()) or (
            letter.islower() and after.isupper() and letter != "ß"
        ):
            odd += 1
        elif latin:
            odd += before.isalpha() and after.isalpha() and not (before.isascii() or after.isascii())
        else:
            odd += any(near.isascii() and near.isalpha() for near in (before, after))
    return odd

"""Formats that people try to import and that are not read, so that a refusal can name them."""

import re

_BY_FIRST_BYTES = {
    rb"\s*%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": "a picture",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"BZh\d1AY": "a bzip2 archive",
    rb"\xfd7zXZ": "an xz archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
    rb"ARROW1": "an Arrow (Feather) file",
    rb"Obj\x01": "an Avro file",
    rb"\{\\rtf": "an RTF document",
    rb"-----BEGIN PGP": "encrypted with PGP",
}
_BY_TEXT = {
    r"(?ms)^:20:.*^:34F:.*^:61:": "a SWIFT MT942 report",
    r"(?ms)^:(?:20|25):.*^:6(?:0[FM]|1):|\A\{1:F\d\d": "a SWIFT MT940 statement",
    r"(?i)\A!(?:type:|account\s|option:|clear:)": "a Quicken file (QIF)",
    r"\A!(?:TRNS|HDR|ACCNT)\t": "a QuickBooks file (IIF)",
    r"(?s)\A<.*(?:xsd:camt\.05|BkToCstmr)": "an ISO 20022 statement (CAMT)",
    r"(?s)\A<.*xsd:pa(?:in|cs)\.0": "an ISO 20022 payment order",
    r"\A01,[^\n]*,\d{6},\d{4},[^\n]*/\s*\n02,": "a BAI2 statement",
    r"\A00000\d{9}05[^\n,;]{100,}\n1": "a CODA statement",
    r"\A11\d{30}[12]\d{17}[^\n]*\n2[23]": "a Norma 43 statement",
    r"\A01\d{5}.{4}\d{5}[A-Z]{3}\d[^\n,;]{80,}\n0[47]": "a CFONB statement",
    r"\A101[ \d]{20}\d{6}.{5}094101": "a NACHA (ACH) file",
    r"\AID;P": "a SYLK spreadsheet",
}


def unread_format(head: bytes, text: str) -> str | None:
    """What a file is, by its first bytes and their `text`, if that is a format which is not read."""
    names = [name for pattern, name in _BY_FIRST_BYTES.items() if re.match(pattern, head)]
    names += [name for pattern, name in _BY_TEXT.items() if re.search(pattern, text)]
    return next(iter(names), None)

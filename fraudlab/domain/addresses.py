"""E-mail and IP addresses in free text."""

import ipaddress
import re

EMAIL = r"[\w.+%'\-]+@[\w\-]+(?:\.[\w\-]+)+"
IPV4 = r"(?:\d{1,3}\.){3}\d{1,3}"
IPV6 = r"(?:[0-9a-fA-F]{0,4}:){3,7}[0-9a-fA-F]{0,4}"
ANY_ADDRESS = rf"\w(?:@|%40)[\w\-]+\.\w|{IPV4}|{IPV6}"
"""For polars, to find the texts in which `mask_addresses` may mask something."""
HIDDEN = "***"

_EMAIL_IN_TEXT = re.compile(
    r"(?<![\w.+%\-])(\w)[\w.+%'\-]{0,63}?(?:@|%40)(?=[\w\-]+(?:\.[\w\-]+)*\.[^\W\d_]{2})"
)
_IPV4_IN_TEXT = re.compile(rf"(?<![\d.vV])(?<![A-Za-z]/){IPV4}(?!\.?\d)")
_IPV6_IN_TEXT = re.compile(rf"(?<![\w])(?=[0-9a-fA-F]){IPV6}(?![\w:])")
_LARGEST_VERSION = 30
"""Four numbers under this, such as 5.2.1.0, are taken for a version. So few real addresses look so."""


def mask_addresses(text: str) -> str:
    """Each keeps enough to be told from another at a glance.

    >>> mask_addresses("Fern.Stone@example.net at 203.0.113.7 or 2001:db8::7, app 5.2.1.0, 12:30:45")
    'F***@example.net at 203.0.*** or 2001:db8:***, app 5.2.1.0, 12:30:45'
    """
    if "@" in text or "%40" in text:
        text = _EMAIL_IN_TEXT.sub(rf"\1{HIDDEN}@", text)
    return _IPV6_IN_TEXT.sub(_masked_if_ip, _IPV4_IN_TEXT.sub(_masked_if_ip, text))


def masked_ip(address: str) -> str:
    separator = ":" if ":" in address else "."
    return separator.join([*address.lower().split(separator)[:2], HIDDEN])


def _masked_if_ip(found: re.Match[str]) -> str:
    try:
        address = ipaddress.ip_address(found[0])
    except ValueError:
        return found[0]
    version = address.version == 4 and (max(address.packed) < _LARGEST_VERSION or not any(address.packed[2:]))
    return found[0] if version else masked_ip(found[0])

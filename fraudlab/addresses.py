"""When two postal addresses count as the same."""


def same_address(billing: str, shipping: str) -> bool:
    """Ignores case, spacing and punctuation."""
    return _letters(billing) == _letters(shipping)


def _letters(address: str) -> str:
    return "".join(filter(str.isalnum, address.casefold()))

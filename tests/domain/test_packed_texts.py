import numpy as np
import pytest

from fraudlab.domain import packed_texts
from fraudlab.domain.packed_texts import PackedTexts

TEXTS = ["Straße 1", "", "café", "STRASSE 2", "bar", "Café bar", "x"]


@pytest.mark.parametrize("wanted", ["strasse", "café", "x", "", "nowhere"])
def test_a_search_in_blocks_finds_what_a_plain_one_does(monkeypatch, wanted):
    monkeypatch.setattr(packed_texts, "SEARCHED_AT_ONCE", 3)
    packed = PackedTexts(np.frombuffer("".join(f"{text}\n" for text in TEXTS).encode(), np.uint8))
    assert packed.containing(wanted).tolist() == [wanted in text.casefold() for text in TEXTS]

import pytest

from facerep.support.text import format_bytes_pair


@pytest.mark.parametrize(
    ("sizes", "texts"),
    [
        ((30e9, 20e9), ("30.0 GB", "20.0 GB")),
        ((20.04e9, 20e9), ("20.04 GB", "20.00 GB")),
        ((20e9 + 1, 20e9), ("20,000,000,001 bytes", "20,000,000,000 bytes")),
        ((1e9, 999.96e6), ("1.00 GB", "999.96 MB")),
        ((5e6, 5e6), ("5.0 MB", "5.0 MB")),
    ],
)
def test_different_sizes_are_shown_as_different(sizes, texts):
    assert format_bytes_pair(*sizes) == texts

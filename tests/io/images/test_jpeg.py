"""A JPEG is whole if its data is, whether or not it has its end marker."""

import io

import imagecodecs
import numpy as np
import pytest
from helpers import faces
from PIL import Image

from facerep.errors import BadImageError
from facerep.io.images.decode import decode

END = b"\xff\xd9"  # the end marker
SCAN = b"\xff\xda"  # the marker that starts a scan
PHOTO = Image.fromarray(faces(1, (96, 80, 3))[0])
KINDS = {
    "plain": {},
    "optimised": {"optimize": True, "subsampling": 0},
    "restarts": {"restart_marker_rows": 1},
    "progressive": {"progressive": True},
}


def encode(image=PHOTO, **options):
    file = io.BytesIO()
    image.save(file, "JPEG", **options)
    return file.getvalue()


def decode_bytes(content, **options):
    return decode(lambda: io.BytesIO(content), **options).pixels


@pytest.fixture(params=[(kind, mode) for kind in KINDS for mode in ("L", "RGB", "CMYK")], ids=str)
def whole(request):
    """The bytes of a complete JPEG of each kind."""
    kind, mode = request.param
    # A thumbnail in the header has scans and an end marker of its own.
    return encode(PHOTO.convert(mode), comment=encode(PHOTO.reduce(8)), **KINDS[kind])


def test_whole_data_is_read_however_the_file_ends(whole):
    image = Image.open(io.BytesIO(whole))
    expected = np.asarray(image.convert("RGB") if image.mode == "CMYK" else image)
    for content in (whole, whole[:-2], whole[:-1], whole + bytes(500), whole + b"video" + whole):
        assert np.array_equal(decode_bytes(content), expected)


@pytest.mark.parametrize("ending", [b"", END, bytes(50_000)], ids=["bare", "marker", "zeros"])
@pytest.mark.parametrize("options", [{}, {"reduction": 8, "gray": True}], ids=["full", "reduced"])
def test_half_a_file_is_reported_as_truncated(whole, ending, options):
    with pytest.raises(BadImageError, match="truncated"):
        decode_bytes(whole[: len(whole) // 2] + ending, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_no_cut_goes_unnoticed(kind):
    whole = encode(**KINDS[kind])
    for cut in range(20, len(whole) - 40, 23):
        # Within a progressive file's last scan, only the last bit of the detail is at stake.
        last_scan = kind == "progressive" and cut > whole.rindex(SCAN)
        for ending in (b"",) if last_scan else (b"", END):
            with pytest.raises(BadImageError, match="truncated"):
                decode_bytes(whole[:cut] + ending)


@pytest.mark.parametrize("kind", KINDS)
def test_a_plain_grey_picture_is_not_taken_for_missing_data(kind):
    content = encode(Image.new("RGB", (640, 480), "#808080"), **KINDS[kind])
    assert (decode_bytes(content) == 128).all()


def test_12_bits_are_unsupported_and_not_damaged():
    content = imagecodecs.jpeg8_encode(np.asarray(PHOTO) * np.uint16(16), bitspersample=12)
    with pytest.raises(BadImageError, match=r"^it is a 12-bit JPEG, which is not supported"):
        decode_bytes(content)

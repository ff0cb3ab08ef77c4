"""What headers say besides the pixels: crops, masks, profiles, text and orientation."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from helpers import faces
from PIL import ExifTags, Image, PngImagePlugin

from facerep import representative_face
from facerep.errors import BadImageError
from facerep.io.images.decode import decode

pillow_heif.register_heif_opener()

COLOUR = faces(1, (48, 64, 3))[0]


def encode(format, pixels=COLOUR, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, format, **options)
    return file.getvalue()


def decode_bytes(content):
    return decode(lambda: io.BytesIO(content)).pixels


def exif_with_orientation(orientation):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    return exif


def avif_with_a_crop(width, height, right, down, **options):
    """Return an AVIF with a crop of this size, shifted ``right`` and ``down`` from the centre.

    Pillow cannot write a crop. So it writes a dummy profile of the same length, which is then
    replaced, and no offset in the file moves.
    """
    dummy_profile = b"?" * 28
    content = encode("AVIF", icc_profile=dummy_profile, **options)
    crop = struct.pack(">IIIIiIiI", width, 1, height, 1, right, 1, down, 1)
    content = content.replace(b"colrprof" + dummy_profile, b"clap" + crop)

    # Count the properties before the crop, to find its number.
    earlier_boxes = content[content.index(b"ipco") + 4 : content.index(b"clap") - 4]
    number = 1
    while earlier_boxes:
        box_length = int.from_bytes(earlier_boxes[:4])
        earlier_boxes = earlier_boxes[box_length:]
        number += 1

    # A crop must be marked as essential, by the top bit of its number in the table.
    first_entry = content.index(b"ipma") + 15
    entry = content.index(number, first_entry)
    return content[:entry] + bytes([number | 0x80]) + content[entry + 1 :]


def test_an_avif_is_cropped_and_then_turned():
    expected = decode_bytes(encode("AVIF"))[8:32, 18:50]
    assert np.array_equal(decode_bytes(avif_with_a_crop(32, 24, 2, -4)), expected)
    exif = exif_with_orientation(6)
    assert np.array_equal(
        decode_bytes(avif_with_a_crop(32, 24, 2, -4, exif=exif)), np.rot90(expected, -1)
    )
    with pytest.raises(BadImageError, match="crop lies outside"):
        decode_bytes(avif_with_a_crop(32, 24, 20, 0))


def bmp(words, masks, profile=b"", upward=True):
    """Return a BMP with the fifth version of the header, given one word for each pixel."""
    height, width = words.shape
    rows = [row.tobytes() + bytes(-row.nbytes % 4) for row in (words[::-1] if upward else words)]
    data = b"".join(rows)
    bits = 8 * words.itemsize
    info = struct.pack("<IiiHHI20x", 124, width, height if upward else -height, 1, bits, 3)
    info += struct.pack("<4I4s52x", *masks, b"DEBM" if profile else b"BGRs")
    info += struct.pack("<II4x", 124 + len(data), len(profile))
    return b"BM" + struct.pack("<I4xI", 138 + len(data + profile), 138) + info + data + profile


@pytest.mark.parametrize("upward", [True, False])
@pytest.mark.parametrize("depths", [(5, 5, 5, 1), (4, 4, 4, 4), (8, 8, 8, 8), (10, 10, 10, 2)])
def test_bmp_alpha_is_laid_on_white(depths, upward):
    whites = 2 ** np.array(depths) - 1
    shifts = np.cumsum([0, *depths[:3]])
    samples = np.random.default_rng(0).integers(0, whites + 1, (6, 7, 4))
    samples[..., 3] = whites[3] * (samples[..., 3] % 2)
    colour = samples[..., :3] / whites[:3] * 255

    def read():
        words = (samples << shifts).sum(axis=2).astype(f"<u{sum(depths) // 8}")
        return decode_bytes(bmp(words, whites << shifts, upward=upward))

    assert np.abs(read() - np.where(samples[..., 3:], colour, 255)).max() < 0.51
    samples[..., 3] = 0  # declared, but never filled in
    assert np.abs(read() - colour).max() < 0.51


def test_a_bmp_profile_is_applied():
    primaries = [0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1]
    profile = imagecodecs.cms_profile(
        "rgb", whitepoint=[0.3127, 0.329, 1], primaries=primaries, gamma=1.8
    )
    expected = decode_bytes(encode("PNG", icc_profile=profile))
    assert np.abs(expected - COLOUR.astype(int)).mean() > 10
    words = (COLOUR @ [1 << 16, 1 << 8, 1]).astype("<u4")
    content = bmp(words, [0xFF0000, 0xFF00, 0xFF, 0], profile)
    assert np.array_equal(decode_bytes(content), expected)
    with pytest.raises(BadImageError, match="truncated"):
        decode_bytes(content[:1000])


def png_with(chunk, samples):
    """Return a PNG of ``samples`` with a chunk, given as its type and data, after the header."""
    content = imagecodecs.png_encode(samples)
    chunk = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return content[:33] + chunk + content[33:]


@pytest.mark.parametrize("samples", [COLOUR, COLOUR * np.uint16(257)], ids=["8", "16"])
def test_a_png_may_hold_text_up_to_the_limit(samples):
    def with_text(length):
        return png_with(b"zTXtHistory\0\0" + zlib.compress(bytes(length), 1), samples)

    assert np.array_equal(decode_bytes(with_text(3_000_000)), samples)
    with pytest.raises(BadImageError, match="over 64 MB of text, which is not supported"):
        decode_bytes(with_text(65_000_000))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("block", [b"II", b"II*\0", b"MM\0*\0\0", b"II*\0\x08\0\0\0\x05\0\x12"])
@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP"])
def test_a_truncated_exif_block_is_ignored(format, block):
    content = encode(format, exif=b"Exif\0\0" + block, dpi=(72, 72))
    assert block in content
    assert np.array_equal(decode_bytes(content), decode_bytes(encode(format)))


@pytest.mark.parametrize(
    "xmp",
    [b'<a tiff:Orientation="6"/>', b"<a tiff:Orientation='6'/>", b"<tiff:Orientation>6</tiff:"],
)
def test_orientation_in_xmp_alone(xmp):
    text = PngImagePlugin.PngInfo()
    text.add_itxt("XML:com.adobe.xmp", xmp.decode())
    deep = COLOUR * np.uint16(257)
    pairs = []  # of a file, and the pixels that it stores
    for format in ("JPEG", "WEBP", "AVIF"):
        pairs.append((encode(format, xmp=xmp), decode_bytes(encode(format))))
    pairs.append((encode("PNG", pnginfo=text), COLOUR))
    pairs.append((png_with(b"iTXtXML:com.adobe.xmp\0\0\0\0\0" + xmp, deep), deep))
    for samples, compression in [(COLOUR, None), (COLOUR, "lzw"), (deep, None)]:
        tag = (ExifTags.Base.XMLPacket, "B", len(xmp), xmp)
        file = io.BytesIO()
        tifffile.imwrite(file, samples, compression=compression, extratags=[tag])
        pairs.append((file.getvalue(), samples))
    for content, stored in pairs:
        assert np.array_equal(decode_bytes(content), np.rot90(stored, -1))


def test_exif_overrules_xmp():
    exif = exif_with_orientation(1)
    content = encode("JPEG", exif=exif, xmp=b'<a tiff:Orientation="6"/>')
    assert decode_bytes(content).shape == COLOUR.shape


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.pgm"])
def test_12_bit_data_in_16_bits_gets_a_warning(name):
    def warnings(scale):
        Image.fromarray(COLOUR[..., 0] * np.uint16(scale)).save(name)
        return [text for text in representative_face(name).warnings if "dark" in text]

    assert warnings(16) == [
        f"{name}: it is very dark, because only 12 of its 16 bits are used; "
        "if it holds 12-bit data, multiply its values by 16."
    ]
    assert warnings(257) == warnings(0) == []

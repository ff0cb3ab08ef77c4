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
from PIL import Image, PngImagePlugin

from facerep import representative_face
from facerep.errors import BadImageError
from facerep.io.images.decode import decode

pillow_heif.register_heif_opener()

COLOUR = faces(1, (48, 64, 3))[0]


def saved(format, pixels=COLOUR, **options):
    Image.fromarray(pixels).save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def pixels(content):
    return decode(lambda: io.BytesIO(content)).pixels


def avif_with_a_crop(width, height, right, down, **options):
    """A profile of the right length is swapped for the crop, so that no offset moves."""
    content = saved("AVIF", icc_profile=b"?" * 28, **options)
    crop = struct.pack(">IIIIiIiI", width, 1, height, 1, right, 1, down, 1)
    content = content.replace(b"colrprof" + b"?" * 28, b"clap" + crop)
    boxes = content[content.index(b"ipco") + 4 : content.index(b"clap") - 4]
    number = 1
    while boxes:
        boxes, number = boxes[int.from_bytes(boxes[:4]) :], number + 1
    link = content.index(number, content.index(b"ipma") + 15)
    return content[:link] + bytes([number | 0x80]) + content[link + 1 :]  # marked essential


def test_an_avif_is_cropped_and_then_turned():
    expected = pixels(saved("AVIF"))[8:32, 18:50]
    assert np.array_equal(pixels(avif_with_a_crop(32, 24, 2, -4)), expected)
    (exif := Image.Exif())[0x0112] = 6
    assert np.array_equal(
        pixels(avif_with_a_crop(32, 24, 2, -4, exif=exif)), np.rot90(expected, -1)
    )
    with pytest.raises(BadImageError, match="crop lies outside"):
        pixels(avif_with_a_crop(32, 24, 20, 0))


def bmp(words, masks, profile=b"", upward=True):
    """A file with the fifth version of the header."""
    height, width = words.shape
    rows = [row.tobytes() + bytes(-row.nbytes % 4) for row in (words[::-1] if upward else words)]
    data, bits = b"".join(rows), 8 * words.itemsize
    info = struct.pack("<IiiHHI20x", 124, width, height if upward else -height, 1, bits, 3)
    info += struct.pack("<4I4s52x", *masks, b"DEBM" if profile else b"BGRs")
    info += struct.pack("<II4x", 124 + len(data), len(profile))
    return b"BM" + struct.pack("<I4xI", 138 + len(data + profile), 138) + info + data + profile


@pytest.mark.parametrize("upward", [True, False])
@pytest.mark.parametrize("depths", [(5, 5, 5, 1), (4, 4, 4, 4), (8, 8, 8, 8), (10, 10, 10, 2)])
def test_bmp_alpha_is_laid_on_white(depths, upward):
    whites, shifts = 2 ** np.array(depths) - 1, np.cumsum([0, *depths[:3]])
    samples = np.random.default_rng(0).integers(0, whites + 1, (6, 7, 4))
    samples[..., 3] = whites[3] * (samples[..., 3] % 2)
    colour = samples[..., :3] / whites[:3] * 255

    def read():
        words = (samples << shifts).sum(axis=2).astype(f"<u{sum(depths) // 8}")
        return pixels(bmp(words, whites << shifts, upward=upward))

    assert np.abs(read() - np.where(samples[..., 3:], colour, 255)).max() < 0.51
    samples[..., 3] = 0  # declared, but never filled in
    assert np.abs(read() - colour).max() < 0.51


def test_a_bmp_profile_is_applied():
    primaries = [0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1]
    profile = imagecodecs.cms_profile(
        "rgb", whitepoint=[0.3127, 0.329, 1], primaries=primaries, gamma=1.8
    )
    expected = pixels(saved("PNG", icc_profile=profile))
    assert np.abs(expected - COLOUR.astype(int)).mean() > 10
    words = (COLOUR @ [1 << 16, 1 << 8, 1]).astype("<u4")
    content = bmp(words, [0xFF0000, 0xFF00, 0xFF, 0], profile)
    assert np.array_equal(pixels(content), expected)
    with pytest.raises(BadImageError, match="truncated"):
        pixels(content[:1000])


def png_with(chunk, samples):
    content = imagecodecs.png_encode(samples)
    chunk = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return content[:33] + chunk + content[33:]


@pytest.mark.parametrize("samples", [COLOUR, COLOUR * np.uint16(257)], ids=["8", "16"])
def test_much_text_in_a_png(samples):
    def with_text(length):
        return png_with(b"zTXtHistory\0\0" + zlib.compress(bytes(length), 1), samples)

    assert np.array_equal(pixels(with_text(3_000_000)), samples)
    with pytest.raises(BadImageError, match="over 64 MB of text, which is not supported"):
        pixels(with_text(65_000_000))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("block", [b"II", b"II*\0", b"MM\0*\0\0", b"II*\0\x08\0\0\0\x05\0\x12"])
@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP"])
def test_a_short_exif_block(format, block):
    content = saved(format, exif=b"Exif\0\0" + block, dpi=(72, 72))
    assert block in content
    assert np.array_equal(pixels(content), pixels(saved(format)))


@pytest.mark.parametrize(
    "xmp",
    [b'<a tiff:Orientation="6"/>', b"<a tiff:Orientation='6'/>", b"<tiff:Orientation>6</tiff:"],
)
def test_orientation_in_xmp_alone(xmp):
    (text := PngImagePlugin.PngInfo()).add_itxt("XML:com.adobe.xmp", xmp.decode())
    deep, pairs = COLOUR * np.uint16(257), []
    for format in ("JPEG", "WEBP", "AVIF"):
        pairs.append((saved(format, xmp=xmp), pixels(saved(format))))
    pairs.append((saved("PNG", pnginfo=text), COLOUR))
    pairs.append((png_with(b"iTXtXML:com.adobe.xmp\0\0\0\0\0" + xmp, deep), deep))
    for samples, compression in [(COLOUR, None), (COLOUR, "lzw"), (deep, None)]:
        tag = (700, "B", len(xmp), xmp)
        tifffile.imwrite(file := io.BytesIO(), samples, compression=compression, extratags=[tag])
        pairs.append((file.getvalue(), samples))
    for content, stored in pairs:
        assert np.array_equal(pixels(content), np.rot90(stored, -1))


def test_exif_overrules_xmp():
    (exif := Image.Exif())[0x0112] = 1
    assert pixels(saved("JPEG", exif=exif, xmp=b'<a tiff:Orientation="6"/>')).shape == COLOUR.shape


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.pgm"])
def test_12_bit_data_in_16_bits_gets_a_warning(name):
    def warnings(scale):
        Image.fromarray(COLOUR[..., 0] * np.uint16(scale)).save(name)
        return [text for text in representative_face(name).warnings if "dark" in text]

    assert warnings(16) == [
        f"{name}: it is very dark, as only 12 of its 16 bits are used; "
        "if it holds 12-bit data, multiply that by 16."
    ]
    assert warnings(257) == warnings(0) == []

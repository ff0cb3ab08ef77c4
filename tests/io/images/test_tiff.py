"""TIFF's many depths, layouts and compressions."""

import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from helpers import faces
from PIL import Image, ImageCms
from PIL.ExifTags import Base as Tag

from facerep import FacerepError, representative_face

COLOUR = faces(1, (24, 32, 3))[0]
GRAY = COLOUR[..., 0]


@pytest.fixture(autouse=True)
def silent(capfd):
    """Fail any test in which a decoder writes to the terminal."""
    yield
    assert capfd.readouterr() == ("", "")


def max_error(expected):
    """Return the largest difference between a.tif, as facerep reads it, and ``expected``."""
    face = representative_face("a.tif")
    assert face.image.shape == expected.shape
    return np.abs(255 * face.image - expected).max()


def write_packed_tiff(samples, bits, photometric, compression=1):
    """Write a.tif with its samples packed at any depth, which the libraries cannot do."""
    height, width = samples.shape[:2]
    digits = (samples.reshape(height, -1, 1) >> np.arange(bits)[::-1]) & 1
    data = np.packbits(digits.reshape(height, -1), axis=1).tobytes()
    header_length = 8
    tags = {
        Tag.ImageWidth: width,
        Tag.ImageLength: height,
        Tag.BitsPerSample: bits,
        Tag.Compression: compression,
        Tag.PhotometricInterpretation: photometric,
        Tag.StripOffsets: header_length,
        Tag.SamplesPerPixel: samples[0, 0].size,
        Tag.RowsPerStrip: height,
        Tag.StripByteCounts: len(data),
    }
    # Each entry is one value of type 3, a 16-bit integer.
    entries = b"".join(struct.pack("<HHII", tag, 3, 1, value) for tag, value in tags.items())
    directory = struct.pack("<H", len(tags)) + entries + bytes(4)
    header = b"II*\0" + struct.pack("<I", header_length + len(data))
    Path("a.tif").write_bytes(header + data + directory)


@pytest.mark.parametrize("bits", [2, 3, 4, 5, 6, 7, 10, 12, 14, 24])
@pytest.mark.parametrize("photometric", [0, 1, 2], ids=["negative", "gray", "colour"])
def test_odd_depths_are_scaled_by_their_own_white(bits, photometric):
    white = 2**bits - 1
    samples = np.rint((COLOUR if photometric == 2 else GRAY) / 255 * white).astype(int)
    write_packed_tiff(samples if photometric else white - samples, bits, photometric)
    assert max_error(samples / white * 255) < (0.51 if bits < 8 else 0.01)
    assert not any("a.tif:" in warning for warning in representative_face("a.tif").warnings)


@pytest.mark.parametrize("compression", [None, "lzw"])
@pytest.mark.parametrize("pixels", [GRAY, COLOUR], ids=["gray", "colour"])
def test_planes_with_alpha(pixels, compression):
    samples = np.dstack([pixels, np.full_like(GRAY, 255)])
    samples[:5, :, -1] = 0
    tifffile.imwrite(
        "a.tif",
        np.moveaxis(samples, 2, 0),
        photometric="rgb" if pixels.ndim == 3 else "minisblack",
        planarconfig="separate",
        extrasamples=["unassalpha"],
        compression=compression,
    )
    expected = pixels.copy()
    expected[:5] = 255
    assert max_error(expected) < 1e-9


@pytest.mark.parametrize("compression", ["webp", "zstd", "lzma", "png", "jpeg2000", "jpegxl"])
def test_modern_compressions(compression):
    options = {"lossless": True} if compression in ("webp", "jpegxl") else None
    tifffile.imwrite("a.tif", COLOUR, compression=compression, compressionargs=options)
    assert max_error(COLOUR) < 1e-9


def test_a_palette_that_pillow_cannot_unpack():
    palette = np.random.default_rng(0).integers(0, 65536, (3, 256), np.uint16)
    tifffile.imwrite("a.tif", GRAY, photometric="palette", colormap=palette, compression="png")
    assert max_error(palette.T[GRAY] / 257) < 1e-9


def test_lab_of_8_bits_is_read():
    # sRGB's (200, 120, 90) by the CIE's formulas, under D50.
    lab = np.full((24, 32, 3), [round(58.95 * 2.55), 30, 30], np.uint8)
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes()
    tifffile.imwrite("a.tif", lab, photometric="cielab", iccprofile=profile)
    assert max_error(np.full((24, 32, 3), [200, 120, 90])) < 2.5


def test_valid_files_that_cannot_be_read_are_not_called_damaged():
    for kind, samples, bits, photometric, compression in [
        ("CIELAB", COLOUR, 16, 8, 1),
        ("ICCLAB", COLOUR, 8, 9, 1),
        ("LOGLUV", COLOUR, 16, 32845, 34676),
        ("JBIG", GRAY, 1, 1, 34661),
    ]:
        write_packed_tiff(samples, bits, photometric, compression)
        with pytest.raises(FacerepError, match=rf"a\.tif: .* {kind}, which is not supported"):
            representative_face("a.tif")


@pytest.mark.parametrize("compression", ["lzw", "zlib", "jpeg", "webp"])
def test_a_truncated_file_is_reported(compression):
    tifffile.imwrite("a.tif", COLOUR if compression == "webp" else GRAY, compression=compression)
    Path("a.tif").write_bytes(Path("a.tif").read_bytes()[:-100])
    with pytest.raises(FacerepError, match="truncated"):
        representative_face("a.tif")


def test_fax_compression_is_read():
    Image.fromarray(GRAY > 120).save("a.tif", compression="group4")
    assert max_error(255 * (GRAY > 120)) == 0

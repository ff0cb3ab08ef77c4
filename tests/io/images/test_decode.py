"""Each kind of file gives the picture of the clean file, or a message with its name and cause."""

import struct
import sys
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from helpers import faces, save_all
from PIL import Image, ImageCms

from facerep import FacerepError, representative_face

pillow_heif.register_heif_opener()

_ROWS, _COLUMNS = np.indices((48, 64))
COLOUR = np.dstack([40 + 3 * _COLUMNS, 30 + 4 * _ROWS, 200 - _ROWS - _COLUMNS]).astype(np.uint8)
GRAY = (10 + 2 * _ROWS + 2 * _COLUMNS).astype(np.uint8)
LOSSY = {"JPEG": 3, "WEBP": 3, "AVIF": 3, "HEIF": 3}  # the mean error allowed, in levels of 255
# How a camera stores an upright picture under each orientation: EXIF's definitions, inverted.
STORE_WITH_ORIENTATION = {
    1: lambda a: a,
    2: np.fliplr,
    3: lambda a: np.rot90(a, 2),
    4: np.flipud,
    5: lambda a: a.swapaxes(0, 1),
    6: np.rot90,
    7: lambda a: np.rot90(a, 2).swapaxes(0, 1),
    8: lambda a: np.rot90(a, -1),
}
ORIENTATION_TAG = 0x0112
P3_TO_SRGB = np.array([[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]])


def read(path, **options):
    """Return the picture that facerep makes of ``path``, in levels of 255."""
    return 255 * representative_face(path, **options).image


def assert_picture(path, expected, tolerance=1e-4):
    picture = read(path)
    assert picture.shape == expected.shape
    assert np.abs(picture - expected).mean() <= tolerance


@pytest.mark.parametrize("format", ["PNG", "TIFF", "BMP", "PPM", *LOSSY])
def test_the_format_is_recognised_by_content_and_not_by_name(format):
    options = {"quality": 95} if format in LOSSY else {}
    Image.fromarray(COLOUR).save("wrong.gif", format, **options)
    assert_picture("wrong.gif", COLOUR, LOSSY.get(format, 1e-4))


@pytest.mark.parametrize("name", ["a.gif", "a.pgm", "a.bmp", "a.tif"])
def test_gray_stays_gray(name):
    Image.fromarray(GRAY).save(name)
    assert_picture(name, GRAY)


@pytest.mark.parametrize("orientation", STORE_WITH_ORIENTATION)
@pytest.mark.parametrize("format", ["PNG", "TIFF", *LOSSY])
def test_exif_orientation_is_applied(format, orientation):
    exif = Image.Exif()
    exif[ORIENTATION_TAG] = orientation
    stored = STORE_WITH_ORIENTATION[orientation](COLOUR)
    Image.fromarray(stored).save("photo", format, exif=exif.tobytes())
    assert_picture("photo", COLOUR, LOSSY.get(format, 1e-4))


@pytest.mark.parametrize("orientation", STORE_WITH_ORIENTATION)
def test_orientation_of_deep_tiff(orientation):
    stored = STORE_WITH_ORIENTATION[orientation](COLOUR) * np.uint16(257)
    tifffile.imwrite("a.tif", stored, extratags=[(ORIENTATION_TAG, "H", 1, orientation)])
    assert_picture("a.tif", COLOUR)


@pytest.mark.parametrize("pixels", [GRAY, COLOUR], ids=["gray", "colour"])
def test_16_bits_are_kept(pixels):
    deep = pixels * np.uint16(256) + 77
    Path("a.png").write_bytes(imagecodecs.png_encode(deep))
    tifffile.imwrite("a.tif", deep, compression="lzw")
    tifffile.imwrite("big-endian.tif", deep, byteorder=">")
    for name in ("a.png", "a.tif", "big-endian.tif"):
        assert_picture(name, deep / 257)


def test_rarer_layouts_of_deep_files():
    deep = COLOUR * np.uint16(257)
    tifffile.imwrite(
        "planes.tif", np.moveaxis(deep, 2, 0), photometric="rgb", planarconfig="separate"
    )
    assert_picture("planes.tif", COLOUR)
    tifffile.imwrite("negative.tif", 65535 - GRAY * np.uint16(257), photometric="miniswhite")
    assert_picture("negative.tif", GRAY)
    tifffile.imwrite(
        "ink.tif", np.dstack([65535 - deep, 0 * deep[..., 0]]), photometric="separated"
    )
    assert_picture("ink.tif", COLOUR)
    Path("a.pgm").write_bytes(b"P5 64 48 1020\n" + (GRAY * np.uint16(4)).astype(">u2").tobytes())
    assert_picture("a.pgm", GRAY)
    Path("a.ppm").write_bytes(b"P6 64 48 65535\n" + deep.astype(">u2").tobytes())
    assert_picture("a.ppm", COLOUR)


@pytest.mark.parametrize("pixels", [GRAY, COLOUR], ids=["gray", "colour"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("white", [1, 255, 65535])
def test_floats_are_rescaled(pixels, dtype, white):
    tifffile.imwrite(
        "a.tif",
        (pixels / 255 * white).astype(dtype),
        photometric="rgb" if pixels.ndim == 3 else None,
    )
    assert_picture("a.tif", pixels)
    warnings = representative_face("a.tif").warnings
    assert any("rescaled" in warning for warning in warnings) == (white != 1)


def test_floats_beyond_the_range_are_not_clipped():
    values = np.linspace(-1, 3, 48 * 64).reshape(48, 64)
    tifffile.imwrite("a.tif", values.astype(np.float32))
    assert_picture("a.tif", (values + 1) / 4 * 255)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.pbm"])
def test_one_bit_images_are_black_and_white(name):
    Image.fromarray(GRAY > 100).save(name)
    assert_picture(name, 255 * (GRAY > 100))


@pytest.mark.parametrize(("name", "tolerance"), [("a.tif", 1e-4), ("a.jpg", 2)])
def test_cmyk_is_converted_to_rgb(name, tolerance):
    Image.fromarray(COLOUR).convert("CMYK").save(name)
    assert_picture(name, COLOUR, tolerance)


@pytest.mark.parametrize("name", ["a.png", "a.gif"])
def test_palette_with_a_transparent_entry(name):
    image = Image.fromarray((_COLUMNS % 3).astype(np.uint8))
    image.putpalette([200, 0, 0, 0, 90, 30, 1, 2, 3])
    image.save(name, transparency=2)
    assert_picture(name, np.array([[200, 0, 0], [0, 90, 30], [255] * 3])[_COLUMNS % 3])


@pytest.mark.parametrize("pixels", [GRAY, COLOUR], ids=["gray", "colour"])
@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
def test_transparency_is_laid_on_white(pixels, scale):
    opacity = (4 * _COLUMNS).astype(np.uint8)
    samples = np.dstack([pixels, opacity]) * scale
    Path("a.png").write_bytes(imagecodecs.png_encode(samples))
    photometric = "rgb" if pixels.ndim == 3 else "minisblack"
    tifffile.imwrite("a.tif", samples, photometric=photometric, extrasamples=["unassalpha"])
    fraction = (opacity if pixels.ndim == 2 else opacity[..., None]) / 255
    for name in ("a.png", "a.tif"):
        assert_picture(name, pixels * fraction + 255 * (1 - fraction), 0.3)


def test_wide_gamut_profiles_are_converted_to_srgb():
    # Display P3's primaries and white, with a plain gamma.
    primaries = [0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1]
    profile = imagecodecs.cms_profile(
        "rgb", whitepoint=[0.3127, 0.329, 1], primaries=primaries, gamma=2.2
    )
    linear = ((COLOUR / 255) ** 2.2 @ P3_TO_SRGB.T).clip(0, 1)
    expected = 255 * np.where(
        linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055
    )
    assert np.abs(expected - COLOUR).mean() > 4
    Image.fromarray(COLOUR).save("a.png", icc_profile=profile)
    Image.fromarray(COLOUR).save("a.jpg", icc_profile=profile, quality=100, subsampling=0)
    tifffile.imwrite("a.tif", COLOUR * np.uint16(257), iccprofile=profile)
    for name in ("a.png", "a.jpg", "a.tif"):
        assert_picture(name, expected, 1)


def test_an_srgb_profile_changes_nothing():
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    for pixels in (COLOUR, GRAY):
        Image.fromarray(pixels).save("a.png", icc_profile=profile)
        assert_picture("a.png", pixels)


@pytest.mark.parametrize("format", ["MPO", "GIF", "PNG", "WEBP", "TIFF"])
def test_only_the_first_frame_is_read(format):
    first, second = (Image.fromarray(pixels).convert("RGB") for pixels in (GRAY, 255 - GRAY))
    first.save("frames", format, save_all=True, append_images=[second])
    assert np.abs(read("frames", gray=True) - GRAY).mean() < 2


def test_gray_colour_and_depths_in_one_set(tmp_path):
    images = faces(5, (30, 24, 3))
    images[:2] = images[:2, ..., :1]
    clean = read(save_all(tmp_path / "clean", images))
    save_all(
        tmp_path / "mixed", [images[0, ..., 0], images[1, ..., 0] * np.uint16(257), *images[2:]]
    )
    assert np.abs(read(tmp_path / "mixed") - clean).max() < 1e-5


def test_the_gray_option_gives_luma():
    Image.fromarray(COLOUR).save("a.png")
    assert np.abs(read("a.png", gray=True) - COLOUR @ [0.299, 0.587, 0.114]).max() <= 0.51


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
def test_size_keeps_proportions(scale):
    rows, columns = np.indices((100, 200))
    disc = (np.hypot(rows - 49.5, columns - 99.5) < 30) * np.uint8(255)
    Image.fromarray(disc * scale).save("a.png")
    inside = read("a.png", size="40x50") > 127
    assert inside.shape == (50, 40)
    assert inside.any(axis=0).sum() == inside.any(axis=1).sum() == 30


def test_mixed_sizes_are_refused_with_advice(tmp_path):
    save_all(
        tmp_path / "set",
        [GRAY, *faces(3), GRAY.T],
        ["a/anna.png", "b.png", "c.png", "d.png", "e.png"],
    )
    with pytest.raises(FacerepError) as caught:
        read("set")
    assert str(caught.value) == (
        "the images differ in size: 3 are 24x30, but a/anna.png is 64x48 (and 1 more).\n"
        "Use --align shape for ordinary photos, or --size 24x30 to resize them."
    )


def png_without_pixels(width, height):
    """Return the start of a PNG that announces this size, and then ends."""

    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT")


@pytest.mark.filterwarnings("ignore::PIL.Image.DecompressionBombWarning", "ignore::UserWarning")
def test_bad_files_are_all_listed_or_all_skipped(tmp_path):
    good = faces(4)
    folder = save_all(tmp_path / "set", good, [f"good{i}.png" for i in range(4)])
    causes = {}
    for format in ("JPEG", "PNG", "TIFF", "BMP", "GIF", "PPM", "WEBP", "AVIF", "HEIF"):
        path = folder / f"cut-{format}"
        Image.fromarray(faces(1, (90, 80, 3))[0]).save(path, format)
        content = path.read_bytes()
        path.write_bytes(content[: len(content) * 2 // 3])
        causes[path.name] = "truncated"
    for name, content, cause in [
        ("empty.jpg", b"", "empty"),
        ("page.jpg", b"<html>Not found</html>", "not an image"),
        ("huge.png", png_without_pixels(16_000, 16_000), "250 megapixels"),
        ("vast.png", png_without_pixels(90_000, 90_000), "250 megapixels"),
        # This one is under the limit, so decoding is attempted.
        ("camera.png", png_without_pixels(16_320, 12_240), "truncated"),
        ("photo.NEF", b"II*\0", "raw"),
    ]:
        (folder / name).write_bytes(content)
        causes[name] = cause
    tifffile.imwrite(folder / "nan.tif", np.full((30, 24), np.nan, np.float32))
    Image.fromarray(COLOUR).save(folder / "profile.png", icc_profile=b"nonsense" * 30)
    (folder / "link.png").symlink_to("nowhere")
    causes |= {"nan.tif": "NaN", "profile.png": "ICC", "link.png": "broken link"}

    with pytest.raises(FacerepError, match="--skip-bad") as caught:
        read(folder)
    assert all(f"  {name}: " in str(caught.value) for name in causes)
    face = representative_face(folder, skip_bad=True)
    assert len(face.skipped) == len(causes)
    assert all(causes[name] in reason for name, reason in face.skipped)
    assert np.abs(face.image - representative_face(good).image).max() < 1e-12


def test_heic_without_the_extra(monkeypatch):
    Image.fromarray(COLOUR).save("a.heic")
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(FacerepError, match=r"a\.heic: .*pip install .*\[heif\]"):
        read("a.heic")

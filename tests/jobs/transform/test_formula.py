import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from skimage.transform import estimate_transform

from facerep import transform
from facerep.faces.landmarks.anatomy import mirror_order
from facerep.faces.landmarks.consistency import counterparts
from facerep.faces.landmarks.readers import read_entries


def xy(source):
    return np.column_stack([source.landmarks.real, source.landmarks.imag])


def unit(source):
    return abs(source.landmarks[42:48].mean() - source.landmarks[36:42].mean())


def near(source, place, radius):
    """The pixels within some eye distances of a place."""
    y, x = np.indices(source.pixels.shape[:2])
    return abs(x + 1j * y - place) < radius * unit(source)


def cheek(source):
    return near(source, source.landmarks[[2, 30, 40]].mean(), 0.12)


def darker(pixels):
    """By one gain in the logarithm: that of 0.8."""
    return ((pixels / 255 + 0.15) * 0.8 - 0.15).clip(0)


@pytest.mark.parametrize("amount", [-1, 0.5, 2])
def test_points_follow_the_formula(sample, amount):
    photo, to, origin = sample(0), sample(9), sample(3)
    start = estimate_transform("similarity", xy(origin), xy(photo))(xy(origin))
    end = estimate_transform("similarity", xy(to), start)(xy(to))
    wanted = xy(photo) + amount * (end - start)
    result = transform(photo, to, origin, amount=amount)
    assert result.landmarks[:48] == pytest.approx(wanted[:48], abs=0.05)
    assert result.landmarks == pytest.approx(wanted, abs=0.04 * unit(photo))


def test_pixels_follow_the_points(sample):
    spot = near(sample(0), sample(0).landmarks[30], 0.03)
    photo = sample(0, lambda pixels: np.where(spot[..., None], 0, pixels | 64))
    to = sample(0, move=lambda shape: shape + np.isin(range(68), range(28, 36)) * (9 + 5j))
    result = transform(photo, to, amount=1, colour=0)
    y, x = np.nonzero(result.image.max(axis=2) < 0.15)
    assert (x.mean(), y.mean()) == pytest.approx(result.landmarks[30], abs=0.7)
    assert np.linalg.norm(result.landmarks[30] - xy(photo)[30]) > 8


@pytest.mark.parametrize("amount", [-0.5, 1])
def test_colour_follows_the_formula_on_skin_alone(sample, amount):
    photo = sample(0)
    result = transform(photo, sample(9, darker), sample(9), amount=amount, shape=0)
    ratio = (result.image + 0.15) / (photo.pixels / 255 + 0.15)
    neck = near(photo, photo.landmarks[8] + 0.3j * unit(photo), 0.1)
    for part in cheek(photo), neck:
        assert ratio[part].mean() == pytest.approx(0.8**amount, abs=0.025)
    beside = near(photo, photo.landmarks[4] - 0.8 * unit(photo), 0.1)
    assert ratio[beside] == pytest.approx(1)
    assert (result.landmarks == xy(photo)).all()


def test_what_is_around_a_prototype_leaves_no_ghost(sample):
    head = near(sample(9), sample(9).landmarks.mean(), 1.5)[..., None]
    wild = sample(9, lambda pixels: np.where(head, pixels, np.uint8([0, 0, 255])))
    result = transform(sample(0), wild, sample(9), amount=1)
    assert abs(result.image - sample(0).pixels / 255).max() < 0.03


@pytest.mark.parametrize(
    "paint",
    [np.asarray, lambda p: p[..., 1], lambda p: p * np.uint16(257) ^ 77, lambda p: p / 255.3],
)
def test_amount_zero_and_all_beyond_the_radius_are_the_photo(sample, paint):
    photo = sample(0, paint)
    white = 1 if photo.pixels.dtype.kind == "f" else np.iinfo(photo.pixels.dtype).max
    far = ~near(photo, photo.landmarks.mean(), 2.5)
    low, zero, high = (r.image for r in transform(photo, sample(9), amount="-3:3:3"))
    assert np.array_equal(zero, photo.pixels / white)
    for image in low, high:
        assert np.array_equal(image[far], zero[far]) and abs(image - zero).max() > 0.2


def test_a_morph_of_all_ends_at_the_other_picture(sample):
    to = sample(0, lambda pixels: pixels[..., ::-1] // 2)
    result = transform(sample(0), to, amount=1, region="all")
    assert abs(result.image - to.pixels / 255).mean() < 0.002


def test_a_grey_face_leaves_a_photo_its_hue(sample):
    photo = sample(0)
    result = transform(photo, sample(9, lambda pixels: pixels[..., 1]), amount=1, shape=0)
    old, new = (
        image[cheek(photo)].mean(axis=0) + 0.15 for image in (photo.pixels / 255, result.image)
    )
    assert np.ptp(new / old) < 0.02 < abs(new / old - 1).min()


def test_half_way_to_the_mirror_is_symmetric(sample):
    def lit(pixels):
        return pixels / 255 * np.linspace(0.5, 1, pixels.shape[1])[:, None]

    photo = sample(0, lit, lambda shape: shape + np.isin(range(68), [36, 48, 3]) * 5j)
    result = transform(photo, "mirror")
    flipped = (result.landmarks * [-1, 1])[mirror_order(photo.landmarks)]
    laid = estimate_transform("similarity", flipped, result.landmarks)(flipped)
    assert laid == pytest.approx(result.landmarks, abs=0.5)
    sides = [near(photo, photo.landmarks[i].mean(), 0.1) for i in ([2, 30, 40], [14, 30, 47])]
    old, new = (
        np.ptp([image[side].mean() for side in sides]) for image in (photo.pixels, result.image)
    )
    assert new < old / 4


@pytest.mark.parametrize("files", ["london/*.tem", "fei_landmarks/**/*b.pts"])
def test_the_tables_of_sides_mirror_real_faces(shared, files):
    shapes = [read_entries(path)[0].shape for path in sorted((shared / "data").glob(files))[:30]]
    mean = np.mean([shape - shape.mean() for shape in shapes], axis=0)
    assert (mirror_order(mean) == counterparts(mean)).all()


@pytest.mark.parametrize("colour", [0, 1])
def test_an_opening_mouth_takes_its_teeth_from_the_target(sample, colour):
    def opened(shape):
        shape[[*range(55, 60), 65, 66, 67]] += 0.2j * unit(sample(9))
        return shape

    teeth = near(sample(9), opened(sample(9).landmarks)[[62, 66]].mean(), 0.1)[..., None]
    to = sample(9, lambda pixels: np.where(teeth, np.uint8([0, 255, 0]), pixels), opened)
    result = transform(sample(0), to, sample(9), amount=0.7, colour=colour)
    x, y = result.landmarks[[62, 66]].mean(axis=0).round().astype(int)
    assert result.image[y, x] == pytest.approx([0, 1, 0], abs=0.1)


def test_the_skin_keeps_its_own_grain(sample):
    noise = np.random.default_rng(0).normal(0, 0.01, sample(0).pixels.shape)
    photo = sample(0, lambda pixels: gaussian_filter(pixels / 255, (3, 3, 0)) + noise)
    image = transform(photo, sample(9), amount=1, shape=0).image
    fine = (image - gaussian_filter(image, (2, 2, 0)))[cheek(photo)]
    assert np.corrcoef(fine.ravel(), noise[cheek(photo)].ravel())[0, 1] > 0.8


def test_a_photo_on_its_side_gives_the_same_face(sample):
    last = sample(0).pixels.shape[1] - 1
    turned = sample(0, np.rot90, lambda shape: -1j * shape + 1j * last)
    upright, aside = (transform(photo, sample(9), amount=1) for photo in (sample(0), turned))
    assert abs(np.rot90(upright.image) - aside.image).mean() < 0.002


@pytest.mark.parametrize("points", [[36, 45], [36, 45, 30, 48, 54]])
def test_a_small_scheme_serves(sample, points):
    photo, to = (sample(0, paint, lambda shape: shape[points]) for paint in (np.asarray, darker))
    result = transform(photo, to, amount=1)
    assert abs(result.image - to.pixels)[cheek(sample(0))].mean() < 0.01


def test_a_face_that_the_picture_cuts_off(sample):
    photo = sample(0, lambda pixels: pixels[250:, 230:], lambda shape: shape - (230 + 250j))
    result = transform(photo, photo, sample(9), amount=1, mask="face")
    assert result.image.shape == photo.pixels.shape and np.isfinite(result.image).all()


def test_steps_and_aligned_photos_share_one_oval(sample):
    image = sample(0).pixels
    photos = [image, np.roll(image, 7, axis=1)]
    results = transform(photos, sample(9), amount=[0, 1], colour=0, mask="oval")
    shown = [result.image.min(axis=2) < 1 for result in results]
    assert len(shown) == 4 and 0.05 < shown[0].mean() < 0.4
    assert all((each != shown[0]).mean() < 0.0005 for each in shown)


def test_every_face_of_a_photo_may_change(sample):
    pair = np.hstack([sample(number).pixels[:600, :600] for number in (0, 1)])
    result = transform(pair, sample(9, darker), amount=1, faces="all")
    assert result.landmarks.shape == (136, 2)
    for half in np.hsplit(abs(result.image - pair / 255), 2):
        assert half.mean() > 0.01


def test_a_turned_head_gets_a_warning(shared, sample):
    turned = sorted((shared / "data" / "london_turned").rglob("*.jpg"))[0]
    assert any("pose" in warning for warning in transform(turned, sample(0)).warnings)
    assert not transform(shared / "data" / "london" / "002_03.jpg", sample(0)).warnings

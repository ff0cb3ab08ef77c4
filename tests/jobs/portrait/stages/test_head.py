"""Soft and sharp heads: what each takes from whom, and that neither tears."""

from functools import partial

import numpy as np
import pytest
from helpers import record, run
from PIL import ImageDraw
from scipy import ndimage

from facerep import FacerepError, group_portraits
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.landmarks.schemes import eye_centres
from facerep.jobs.portrait.stages.leads.soft_head import CLOTHES

HAIR = np.s_[90:130, 200:300]  # on top of the head, in the 500x600 portrait


@pytest.fixture
def painted(marks, altered):
    """Return a function that draws on samples, by calling ``paint(pen, number, to_pixels)``.

    ``number`` counts the photos. ``to_pixels(x, y)`` takes eye distances from between the eyes.
    """

    def paint_photo(paint, number, path, image):
        shape = read_entries(marks / f"{path.stem}.pts")[0].shape
        left_eye, right_eye = eye_centres(shape)

        def to_pixels(x, y):
            point = (left_eye + right_eye) / 2 + (right_eye - left_eye) * complex(x, y)
            return point.real, point.imag

        paint(ImageDraw.Draw(image), number, to_pixels)
        return image

    def paint_all(paths, paint):
        return [
            altered(path, partial(paint_photo, paint, number, path), paint.__name__)
            for number, path in enumerate(paths)
        ]

    return paint_all


def fine_detail(image, region):
    """Return the standard deviation of the finest detail in a region."""
    gray = image[..., :3].mean(axis=2)
    detail = gray - ndimage.gaussian_filter(gray, 1.5)
    return detail[region].std()


def greenness(image):
    """Return how far green exceeds red and blue, averaged over 9x9 pixels."""
    excess = image[..., 1] - image[..., ::2].mean(axis=2)
    return ndimage.uniform_filter(excess, 9)


def test_soft_has_a_textured_face_and_no_lead(portray, samples):
    soft = portray(samples[8:], head="soft")
    sharp = portray(samples[8:], head="sharp")
    assert (soft.head, soft.leads) == ("soft", {})
    assert sharp.head == "sharp"
    assert set(sharp.leads) == {"hair", "clothes"}
    cheek = np.s_[325:365, 165:205]
    assert fine_detail(soft.image, cheek) == pytest.approx(fine_detail(sharp.image, cheek), rel=0.1)
    assert fine_detail(soft.image, HAIR) < fine_detail(sharp.image, HAIR) / 3


def test_auto_is_sharp_only_where_the_outline_can_be_trusted(cluttered, marks, shared):
    command = ("portrait", *cluttered[:3], "--landmarks", marks, "--size", "100x120")
    assert "--head sharp" in run(*command).stdout
    assert record(*command)["head"] == "soft"
    assert record(*command, "--data-dir", shared / "data")["head"] == "sharp"


def test_sharp_fetches_the_model_only_for_clutter(portray, samples, cluttered):
    assert portray(samples[:3], head="sharp", size="50x60").head == "sharp"
    with pytest.raises(FacerepError, match="cannot download"):
        portray(cluttered[:3], head="sharp", size="50x60")


def test_soft_does_not_depend_on_the_cache(portray, cluttered, shared):
    without_model = portray(cluttered[:3], head="soft", data_dir="empty")
    with_model = portray(cluttered[:3], head="soft", data_dir=shared / "data")
    assert (without_model.image == with_model.image).all()


def test_a_soft_edge_fades(portray, cluttered, shared):
    def translucent_pixel_count(head):
        made = portray(cluttered, head=head, background="transparent", data_dir=shared / "data")
        return np.sum(np.abs(made.image[:250, :, 3] - 0.5) < 0.4)

    assert translucent_pixel_count("soft") > 2 * translucent_pixel_count("sharp")


@pytest.mark.parametrize("head", ["soft", "sharp"])
def test_long_hair_stays(portray, samples, painted, head):
    def long_hair(pen, number, to_pixels):
        for side in (-1, 1):
            corners = (1, -0.8), (1.55 + number / 20, -0.2), (1.6 + number / 20, 2), (1.15, 2)
            pen.polygon([to_pixels(side * x, y) for x, y in corners], "#38281c")

    image = portray(painted(samples[:4], long_hair), head=head).image
    beside_jaw = np.s_[330:480, np.r_[75:95, 405:425]]
    assert image[beside_jaw].mean() < 0.3  # as dark as the hair


@pytest.mark.parametrize("head", ["soft", "sharp"])
def test_nobodys_pendant_shows(portray, samples, painted, head):
    def pendant(pen, number, to_pixels):
        # Each photo gets a green spot at a different place below the chin.
        pen.circle(to_pixels(number / 3 - 1, 2.2 + number % 2 / 5), 9, "#10d030")

    photos = samples[:7]
    clean = portray(photos, head=head).image[510:]
    made = portray(painted(photos, pendant), head=head).image[510:]
    assert (greenness(made) - greenness(clean)).max() < 4 / 255  # A plain mean has 25 levels.


def test_a_leads_mole_and_chain_do_not_show(portray, samples, painted, monkeypatch):
    def mole_and_chain(pen, number, to_pixels):
        pen.circle(to_pixels(-0.3, 2.15), 3, "#302018")
        pen.line([to_pixels(-0.5, 2.25), to_pixels(0, 2.5), to_pixels(0.5, 2.25)], "#806850", 2)

    # The sample's first photo always gives the clothes, whether or not it is painted.
    monkeypatch.setattr("facerep.jobs.portrait.develop.choose_leads", lambda *_: {CLOTHES: 0})
    photos = samples[:5]
    clean = portray(photos)
    neck = np.s_[528:595, 195:305]
    (lead,) = (path for path in photos if path.name == clean.leads["clothes"])
    made = portray([*painted([lead], mole_and_chain), *(set(photos) - {lead})])
    assert made.leads["clothes"].endswith(f"{lead.stem}.png")
    assert fine_detail(made.image, neck) < fine_detail(clean.image, neck) + 0.3 / 255


def test_a_neighbour_is_no_part_of_the_head(portray, samples, marks, altered, shared):
    def add_neighbour(image):
        both = image.copy()
        both.paste(image.crop((image.width // 2, 0, *image.size)), (image.width * 2 // 3, 40))
        return both

    photos = [altered(path, add_neighbour) for path in samples[8:12]]
    alpha = portray(photos, background="transparent", data_dir=shared / "data").image[..., 3]
    neighbour = np.s_[200:350, 470:]
    head = np.s_[200:350, 130:370]
    assert alpha[neighbour].max() < 0.5
    assert alpha[head].min() > 0.5


def test_light_from_either_side_costs_no_share(portray, samples, altered):
    def light_from_the_right(image):
        return (image * np.linspace(0.2, 1.1, image.width)[:, None]).clip(0, 255).astype(np.uint8)

    side_lit = [altered(path, light_from_the_right) for path in samples[:2]]
    portrait = portray([*side_lit, *samples[2:7]])
    assert portrait.influence == pytest.approx(1 / 7, rel=0.05)


@pytest.mark.parametrize("mask", ["oval", "face"])
def test_a_mask_needs_no_model(portray, cluttered, mask):
    white = portray(cluttered[:3], mask=mask).image
    clear = portray(cluttered[:3], mask=mask, background="transparent").image
    alpha = clear[..., 3]
    assert (alpha[250:450, 200:300] == 1).all()  # the middle of the face
    assert not alpha[:, :90].any()  # the left edge
    assert (white[alpha == 0] == 1).all()
    assert white[alpha == 1] == pytest.approx(clear[alpha == 1][:, :3], abs=1e-6)


def test_groups_share_one_oval(samples, marks):
    labels = {path.name: number // 2 for number, path in enumerate(samples[6:10])}
    options = {"landmarks": marks, "mask": "oval", "background": "transparent", "size": "100x120"}
    first, second = group_portraits(samples[6:10], labels, **options).values()
    assert (first.image[..., 3] == second.image[..., 3]).all()

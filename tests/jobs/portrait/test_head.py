"""Soft and sharp heads: what each takes from whom, and that neither tears."""

import numpy as np
import pytest
from helpers import record, run
from PIL import ImageDraw
from scipy import ndimage

from facerep import FacerepError, group_portraits
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.landmarks.schemes import eye_centres
from facerep.jobs.portrait.stages.leads import Head

HAIR = np.s_[90:130, 200:300]


@pytest.fixture
def painted(marks, altered):
    """Draw on samples. ``paint`` gets a pen, the photo's number, and a map from eye distances."""

    def paint_all(paths, paint):
        def change(number, path, image):
            left, right = eye_centres(read_entries(marks / f"{path.stem}.pts")[0].shape)

            def at(x, y):
                point = (left + right) / 2 + (right - left) * complex(x, y)
                return point.real, point.imag

            paint(ImageDraw.Draw(image), number, at)
            return image

        return [
            altered(path, lambda image, n=n, p=path: change(n, p, image), paint.__name__)
            for n, path in enumerate(paths)
        ]

    return paint_all


def fine(image, region):
    grey = image[..., :3].mean(axis=2)
    return (grey - ndimage.gaussian_filter(grey, 1.5))[region].std()


def test_soft_has_a_textured_face_and_no_lead(portray, samples):
    soft, sharp = (portray(samples[8:], head=head) for head in ("soft", "sharp"))
    assert (soft.head, soft.leads) == ("soft", {})
    assert sharp.head == "sharp" and set(sharp.leads) == {"hair", "clothes"}
    cheek = np.s_[325:365, 165:205]
    assert fine(soft.image, cheek) == pytest.approx(fine(sharp.image, cheek), rel=0.1)
    assert fine(soft.image, HAIR) < fine(sharp.image, HAIR) / 3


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
    first, second = (
        portray(cluttered[:3], head="soft", data_dir=d) for d in ("a", shared / "data")
    )
    assert (first.image == second.image).all()


def test_a_soft_edge_fades(portray, cluttered, shared):
    def partly(head):
        made = portray(cluttered, head=head, background="transparent", data_dir=shared / "data")
        return np.sum(np.abs(made.image[:250, :, 3] - 0.5) < 0.4)

    assert partly("soft") > 2 * partly("sharp")


@pytest.mark.parametrize("head", ["soft", "sharp"])
def test_long_hair_stays(portray, samples, painted, head):
    def long_hair(pen, number, at):
        for side in (-1, 1):
            corners = (1, -0.8), (1.55 + number / 20, -0.2), (1.6 + number / 20, 2), (1.15, 2)
            pen.polygon([at(side * x, y) for x, y in corners], "#38281c")

    image = portray(painted(samples[:4], long_hair), head=head).image
    assert image[330:480, np.r_[75:95, 405:425]].mean() < 0.3


@pytest.mark.parametrize("head", ["soft", "sharp"])
def test_nobodys_pendant_shows(portray, samples, painted, head):
    def pendant(pen, number, at):
        pen.circle(at(number / 3 - 1, 2.2 + number % 2 / 5), 9, "#10d030")

    photos = samples[:7]
    clean, made = (portray(p, head=head).image[510:] for p in (photos, painted(photos, pendant)))
    green = [ndimage.uniform_filter(x[..., 1] - x[..., ::2].mean(axis=2), 9) for x in (clean, made)]
    assert (green[1] - green[0]).max() < 4 / 255  # A plain mean has 25 levels.


def test_a_lead_keeps_its_mole_and_chain(portray, samples, painted, monkeypatch):
    def mole_and_chain(pen, number, at):
        pen.circle(at(-0.3, 2.15), 3, "#302018")
        pen.line([at(-0.5, 2.25), at(0, 2.5), at(0.5, 2.25)], "#806850", 2)

    monkeypatch.setattr(Head, "choose", lambda *_: {"clothes": 0})
    clean, neck = portray(photos := samples[:5]), np.s_[528:595, 195:305]
    (lead,) = (path for path in photos if path.name == clean.leads["clothes"])
    made = portray([*painted([lead], mole_and_chain), *(set(photos) - {lead})])
    assert made.leads["clothes"].endswith(f"{lead.stem}.png")
    assert fine(made.image, neck) < fine(clean.image, neck) + 0.3 / 255


def test_a_neighbour_is_no_part_of_the_head(portray, samples, marks, altered, shared):
    def accompanied(image):
        both = image.copy()
        both.paste(image.crop((image.width // 2, 0, *image.size)), (image.width * 2 // 3, 40))
        return both

    photos = [altered(path, accompanied) for path in samples[8:12]]
    alpha = portray(photos, background="transparent", data_dir=shared / "data").image[..., 3]
    assert alpha[200:350, 470:].max() < 0.5 < alpha[200:350, 130:370].min()


def test_light_from_either_side_costs_no_share(portray, samples, altered):
    def lit(image):
        return (image * np.linspace(0.2, 1.1, image.width)[:, None]).clip(0, 255).astype(np.uint8)

    portrait = portray([*(altered(path, lit) for path in samples[:2]), *samples[2:7]])
    assert portrait.influence == pytest.approx(1 / 7, rel=0.05)


@pytest.mark.parametrize("mask", ["oval", "face"])
def test_a_mask_needs_no_model(portray, cluttered, mask):
    white = portray(cluttered[:3], mask=mask).image
    clear = portray(cluttered[:3], mask=mask, background="transparent").image
    assert (clear[250:450, 200:300, 3] == 1).all() and not clear[:, :90, 3].any()
    assert (white[clear[..., 3] == 0] == 1).all()
    assert white[clear[..., 3] == 1] == pytest.approx(clear[clear[..., 3] == 1][:, :3], abs=1e-6)


def test_groups_share_one_oval(samples, marks):
    labels = {path.name: number // 2 for number, path in enumerate(samples[6:10])}
    options = {"landmarks": marks, "mask": "oval", "background": "transparent", "size": "100x120"}
    first, second = group_portraits(samples[6:10], labels, **options).values()
    assert (first.image[..., 3] == second.image[..., 3]).all()

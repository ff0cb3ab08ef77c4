"""The report of ``compute``, in a real browser."""

from pathlib import Path

import numpy as np
import pytest
from helpers import faces, record, run, save_all

from facerep.io.sources.inputs import gather_inputs
from facerep.jobs.compute.options import ComputeOptions
from facerep.jobs.compute.pipeline import compute
from facerep.report.compute import write_compute_report
from facerep.report.face_map import position_images
from facerep.solvers.checks import Solver

HOSTILE = "<img src=x onerror=alert(1)>.png"


@pytest.fixture
def folder(tmp_path):
    """Return a folder of images with awkward names, one white outlier and one empty file."""
    names = [HOSTILE, "$x^$ {{ 7 }}.png", "顔.png", *(f"{i}.png" for i in range(8)), "white.png"]
    save_all(tmp_path / "set", [*faces(11), np.full((30, 24), 255, np.uint8)], names)
    (tmp_path / "set" / "<b>empty.jpg").touch()
    return tmp_path / "set"


@pytest.mark.parametrize("width", [1200, 360])
def test_the_page_works_offline(visit, folder, width):
    images = record("compute", folder, "--skip-bad", "--report", "r.html")["images"]
    page, trouble = visit("r.html", width)

    def listed_names():
        return page.locator("#inputs bdi").all_inner_texts()

    def names_by(field):
        return [image["name"] for image in sorted(images, key=lambda image: image[field])]

    assert listed_names() == names_by("influence")[::-1]
    assert HOSTILE in listed_names()
    page.get_by_role("button", name="Distance").click()
    assert listed_names() == names_by("distance")
    page.get_by_role("button", name="Distance").click()
    assert listed_names() == names_by("distance")[::-1]
    page.get_by_role("button", name="Name").click()
    assert listed_names().index("0.png") + 7 == listed_names().index("7.png")

    views = []
    for position in ("0", "100"):
        page.locator("#slider").fill(position)
        views.append(page.locator(".compare").screenshot())
    assert views[0] != views[1]

    assert page.locator("#inputs .outlier bdi").all_inner_texts() == ["white.png"]
    assert "<b>empty.jpg\nthe file is empty" in page.locator("#left-out").inner_text()
    effective = 1 / sum(image["influence"] ** 2 for image in images)
    for phrase in (f"{effective:.1f} effective", "contains the input photos", "--skip-bad"):
        assert phrase in page.locator("body").inner_text()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert trouble == []


def test_dropped_outliers_are_shown_with_the_reason(folder):
    run("compute", folder, "--skip-bad", "--drop-outliers", "--report", "r.html")
    left_out = Path("r.html").read_text().split('id="left-out"')[1].split("</section>")[0]
    assert "white.png</bdi><em>it is an outlier" in left_out
    assert left_out.count("<img") == 1


@pytest.mark.parametrize(("picks", "norm"), [([0], 2), ([0, 0], 2), ([0, 1], 2), ([0, 1, 2], 1)])
def test_a_report_is_written_for_very_few_or_identical_images(picks, norm):
    face = compute(
        gather_inputs(faces(3)[picks]), ComputeOptions(solver=Solver(norm=norm)), explain=True
    )
    write_compute_report(Path("r.html"), face, ["facerep"], uses_fei=False)
    assert Path("r.html").read_text().count("<td><img") == len(picks)


def test_the_report_of_100_000_images_stays_small():
    face = compute(gather_inputs(faces(100_000, (6, 5))), ComputeOptions(), explain=True)
    write_compute_report(Path("r.html"), face, ["facerep", *face.names], uses_fei=False)
    page = Path("r.html").read_text()
    assert len(page) < 10e6 and "only the most and least influential" in page
    for index in (face.influence.argmax(), face.influence.argmin()):
        assert f"<bdi>image {index}</bdi>" in page


def test_the_map_recovers_points_that_lie_in_a_plane():
    points = np.random.default_rng(0).normal(size=20).view(complex)
    radii = np.abs(points)
    angles_between = np.angle(points[:, None] / points)
    positions = position_images(radii, np.cos(angles_between))

    assert np.abs(positions) == pytest.approx(radii)
    true_distances = np.abs(points[:, None] - points)
    assert np.abs(positions[:, None] - positions) == pytest.approx(true_distances, abs=0.15)

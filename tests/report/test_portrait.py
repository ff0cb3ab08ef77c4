"""The portrait's report, in a real browser."""

import csv
import shutil
from pathlib import Path

import pytest
from helpers import record

from facerep.io.sources.demo import SAMPLES

HOSTILE = "</script><img src=x onerror=alert(1)>{{ 7 }}"
WIDTHS = (1200, 360)


def check_page_is_intact(page, trouble, width):
    """Check that all pictures loaded, nothing overflows sideways, and nothing went wrong."""
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert trouble == []


def slider_changes_picture(page, slider, picture):
    """Return whether ``picture`` differs between the ends of ``slider``. Both are selectors."""
    screenshots = []
    for position in ("0", "100"):
        page.locator(slider).fill(position)
        screenshots.append(page.locator(picture).screenshot())
    return screenshots[0] != screenshots[1]


def test_the_page_of_one_portrait_lists_each_photo_and_its_share(visit):
    Path("set").mkdir()
    for number, name in enumerate(["<b onclick=x>.jpg", "b.jpg", "c.jpg"], start=1):
        shutil.copy(SAMPLES / f"0{number}.jpg", Path("set", name))
    result = record("portrait", "set", "--report", "r.html")
    for width in WIDTHS:
        page, trouble = visit("r.html", width)
        for image in result["images"]:
            row = page.locator("#inputs tr", has=page.get_by_text(image["name"], exact=True))
            assert f"{100 * image['influence']:.3g}%" in row.inner_text()
            assert row.locator("img").count() == 1
        assert slider_changes_picture(page, "#slider", ".compare")
        assert "not a mathematical optimum" in page.locator("body").inner_text()
        assert f"The head is {result['head']}" in page.locator("body").inner_text()
        check_page_is_intact(page, trouble, width)


def test_the_page_of_groups_follows_the_chosen_pair(visit):
    labels = [HOSTILE] * 3 + ["b"] * 3 + ["c"] * 3
    with Path("t.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "kind"])
        for number, label in enumerate(labels, start=1):
            writer.writerow([f"0{number}", label])
    result = record(
        "portrait", "--demo", "--table", "t.csv", "--group-by", "kind", "--report", "r.html"
    )
    for width in WIDTHS:
        page, trouble = visit("r.html", width)
        page.get_by_text("p = ").first.wait_for()
        assert page.locator(".groups bdi").first.inner_text() == HOSTILE
        assert slider_changes_picture(page, "#slider", ".compare")
        assert slider_changes_picture(page, "#amount", "#morph")

        maps = [page.locator(f"#{kind}-map").screenshot() for kind in ("shape", "colour")]
        page.locator("#first").select_option(label="c")
        for kind, before in zip(("shape", "colour"), maps, strict=True):
            assert page.locator(f"#{kind}-map").screenshot() != before
            shown = float(page.locator(f"#{kind} .figure").inner_text().removeprefix("p = "))
            assert shown == pytest.approx(result["differences"][2][kind]["p_adjusted"], rel=0.06)
        assert "with 3 and 3 faces, p cannot be below 0.1" in page.locator("#colour").inner_text()
        assert "matched by the table's column id" in page.locator("body").inner_text()
        assert "treats photos as independent" in page.locator("#two").inner_text()
        check_page_is_intact(page, trouble, width)

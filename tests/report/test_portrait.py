"""The portrait's report, in a real browser."""

import csv
import shutil
from pathlib import Path

import pytest
from helpers import record

from facerep.io.sources.demo import SAMPLES

HOSTILE = "</script><img src=x onerror=alert(1)>{{ 7 }}"
WIDTHS = (1200, 360)


def check_sound(page, trouble, width):
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert trouble == []


def views(page, control, shown):
    for position in ("0", "100"):
        page.locator(control).fill(position)
        yield page.locator(shown).screenshot()


def test_one_portrait(visit):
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
        assert len(set(views(page, "#slider", ".compare"))) == 2
        assert "not a mathematical optimum" in page.locator("body").inner_text()
        assert f"The head is {result['head']}" in page.locator("body").inner_text()
        check_sound(page, trouble, width)


def test_groups(visit):
    labels = [HOSTILE] * 3 + ["b"] * 3 + ["c"] * 3
    with Path("t.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [("id", "kind"), *((f"0{n}", x) for n, x in enumerate(labels, 1))]
        )
    result = record(
        "portrait", "--demo", "--table", "t.csv", "--group-by", "kind", "--report", "r.html"
    )
    for width in WIDTHS:
        page, trouble = visit("r.html", width)
        page.get_by_text("p = ").first.wait_for()
        assert page.locator(".groups bdi").first.inner_text() == HOSTILE
        assert len(set(views(page, "#slider", ".compare"))) == 2
        assert len(set(views(page, "#amount", "#morph"))) == 2

        maps = [page.locator(f"#{kind}-map").screenshot() for kind in ("shape", "colour")]
        page.locator("#first").select_option(label="c")
        for kind, before in zip(("shape", "colour"), maps, strict=True):
            assert page.locator(f"#{kind}-map").screenshot() != before
            shown = float(page.locator(f"#{kind} .figure").inner_text().removeprefix("p = "))
            assert shown == pytest.approx(result["differences"][2][kind]["p_adjusted"], rel=0.06)
        assert "with 3 and 3 faces, p cannot be below 0.1" in page.locator("#colour").inner_text()
        assert "matched by the table's column id" in page.locator("body").inner_text()
        assert "treats photos as independent" in page.locator("#two").inner_text()
        check_sound(page, trouble, width)

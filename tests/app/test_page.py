"""What people do, in a real browser against the real server."""

import base64
import json
import shutil

import numpy as np
import pytest
from app.running import assert_repeats, pixels, zipped
from PIL import Image
from playwright.sync_api import expect

HOSTILE = "<img src=x onerror=alert(1)> & 'co\" $(x).jpg"


def add(page, paths, button="Choose photos"):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).click()
    chooser.value.set_files(paths)


def ready(page, status):
    expect(page.locator("#status")).to_have_text(status)
    expect(page.locator("#stage")).to_have_attribute("aria-busy", "false")


def saved(page, button="Save picture"):
    with page.expect_download() as download:
        page.get_by_role("button", name=button, exact=True).click()
    return download.value.path().read_bytes()


def on_stage(page, app):
    return pixels(app.get(page.locator("#pictures img").first.get_attribute("src")))


def assert_command_repeats(page, folder):
    picture = saved(page)
    page.get_by_role("button", name="Command").click()
    line, landmarks = page.locator("#command pre").inner_text(), saved(page, "Save the points")
    page.keyboard.press("Escape")
    assert_repeats(line, picture, landmarks, folder)
    return pixels(picture)


def points(app, tile=0):
    photo = app.searched()["tiles"][tile]["photo"]
    return np.array(app.ask(f"/photos/{photo}", method="GET")["faces"][0]["points"])


def on_screen(page, place):
    return page.evaluate(
        "([x, y]) => { const p = new DOMPoint(x, y).matrixTransform(canvas.getScreenCTM());"
        " return [p.x, p.y]; }",
        list(place),
    )


def mending(page):
    return page.expect_response(lambda response: response.url.endswith("/points"))


def drag(page, start, end):
    with mending(page):
        page.mouse.move(*on_screen(page, start))
        page.mouse.down()
        page.mouse.move(*on_screen(page, end), steps=3)
        page.mouse.up()


@pytest.fixture
def photos(samples, tmp_path):
    """Two women and two men, in the folder where the commands run."""
    return [shutil.copy(samples[index], tmp_path) for index in (1, 3, 10, 12)]


@pytest.fixture
def filled(page, photos):
    add(page, photos)
    ready(page, "The portrait of 4 faces")
    return page


def test_the_demo_gives_a_picture_and_a_report(page, app, tmp_path):
    page.get_by_role("button", name="Try the demo").click()
    ready(page, "The portrait of 16 faces")
    expect(page.locator(".tile")).to_have_count(16)
    assert "token" not in page.url
    picture = assert_command_repeats(page, tmp_path)
    assert picture.shape == (600, 500, 3)
    assert np.array_equal(picture, on_stage(page, app))
    assert b"16.jpg" in saved(page, "Report")


def test_a_broken_file_says_why_and_stops_nothing(page, photos, samples, tmp_path):
    (broken := tmp_path / "cut.jpg").write_bytes(samples[0].read_bytes()[:3000])
    (notes := tmp_path / "notes.doc").write_text("no picture")
    (archive := tmp_path / "cut.zip").write_bytes(b"PK\x03\x04 and no more")
    add(page, [*photos[:2], broken, notes, archive])
    ready(page, "The portrait of 2 faces")
    expect(page.locator(".broken", has_text="cut.jpg")).to_contain_text("truncated or damaged")
    expect(page.locator(".broken", has_text="notes.doc")).to_contain_text("no image")
    expect(page.locator(".broken").filter(has_text="cut.zip is not a sound zip")).to_be_visible()
    page.locator(".broken").first.get_by_role("button", name="Remove").click()
    expect(page.locator(".broken")).to_have_count(2)


def test_the_portrait_follows_ticks_and_choices_and_outlives_a_reload(filled, app, tmp_path):
    page, before = filled, on_stage(filled, app)
    page.get_by_label("Use 13.jpg").uncheck()
    ready(page, "The portrait of 3 faces")
    assert abs(on_stage(page, app) - before).mean() > 1
    page.get_by_label("Texture").fill("0.3")
    page.get_by_label("Soft").check()
    page.get_by_label("Oval").check()
    app.until(lambda state: state["look"]["mask"] == "oval")

    page.reload()
    ready(page, "The portrait of 3 faces")
    expect(page.get_by_label("Use 13.jpg")).not_to_be_checked()
    expect(page.get_by_label("Soft")).to_be_checked()
    expect(page.locator("#unsaved")).to_contain_text("removed when the app stops")
    expect(page.locator("#command pre")).to_contain_text("--head soft --texture 0.3 --mask oval")
    assert_command_repeats(page, tmp_path)
    expect(page.locator("#unsaved")).to_be_hidden()


def test_dragging_moves_a_point_or_a_feature_and_can_be_undone(filled, app, tmp_path):
    page, before, found = filled, on_stage(filled, app), points(app)
    page.get_by_role("button", name="Mend 02.jpg").click()
    page.get_by_role("button", name="Zoom in").click()
    drag(page, found[54], found[54] + [9, -12])
    mended = found + np.outer(np.arange(68) == 54, [9, -12])
    assert points(app) == pytest.approx(mended, abs=0.5)

    bridge = found[28:30].mean(axis=0)
    drag(page, bridge, bridge + np.array([6, 0]))
    assert points(app)[27:36] == pytest.approx(found[27:36] + np.array([6, 0]), abs=0.5)
    with mending(page):
        page.get_by_role("button", name="Undo").click()
    assert points(app) == pytest.approx(mended, abs=0.5)

    page.get_by_role("button", name="Done").first.click()
    app.settled()
    page.reload()
    ready(page, "The portrait of 4 faces")
    assert abs(assert_command_repeats(page, tmp_path) - before).max() > 10


def test_three_clicks_mark_a_face_that_was_not_found(page, app, tmp_path):
    Image.new("RGB", (400, 400), "tan").save(blank := tmp_path / "blank.png")
    add(page, [blank])
    expect(page.locator(".tile")).to_contain_text("No face was found")
    page.get_by_role("button", name="Mark the face").click()
    expect(page.locator("#prompt")).to_contain_text("one eye")
    for place in ((240, 170), (160, 170), (200, 255)):
        page.mouse.click(*on_screen(page, place))
    expect(page.locator(".feature")).to_have_count(7)
    assert points(app)[36:42].mean(axis=0) == pytest.approx((160, 170), abs=12)
    ready(page, "The portrait of 1 face")


def test_two_groups_by_hand_and_a_transform_along_their_difference(filled, app, tmp_path):
    page = filled
    page.get_by_label("Compare").check()
    page.get_by_label("Name of group 1").fill("=women")
    page.keyboard.press("Enter")
    expect(page.locator("#tile-hint")).to_contain_text("=women")
    page.get_by_role("button", name="Group 02.jpg").click()
    page.get_by_role("button", name="Group 04.jpg").click()
    page.get_by_label("Fill Group 2").check()
    page.get_by_role("button", name="Group 11.jpg").click()
    page.get_by_role("button", name="Group 13.jpg").click(modifiers=["Shift"])
    expect(page.locator("figcaption")).to_have_text(["1=women 2 faces", "2Group 2 2 faces"])
    expect(page.locator("#verdicts")).to_contain_text("too small to tell")
    assert_command_repeats(page, tmp_path)
    assert ", =women" in next(tmp_path.glob("*/groups.csv")).read_text()

    page.get_by_role("radio", name="Transform").check()
    page.get_by_role("button", name="Transform 04.jpg").click()
    page.locator("[name=start]").select_option("group:=women")
    page.locator("[name=to]").select_option("group:Group 2")
    page.get_by_label("Amount").fill("-0.75")
    expect(page.locator("#command pre")).to_contain_text("from.png --amount -0.75")
    photo = pixels((tmp_path / "04.jpg").read_bytes())
    assert abs(assert_command_repeats(page, tmp_path) - photo).max() > 20
    page.get_by_label("Amount").fill("0")
    expect(page.locator("#command pre")).to_contain_text("--amount 0 ")
    assert np.array_equal(pixels(saved(page)), photo)


def test_a_folder_is_grouped_by_its_subfolders_or_by_a_table(page, photos, tmp_path):
    for photo, place in zip(photos, ("a/1.jpg", "a/2.jpg", "b/1.jpg", "b/2.jpg"), strict=True):
        (path := tmp_path / "class" / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(photo, path)
    (tmp_path / "class" / "letter.odt").write_text("passed over")
    add(page, tmp_path / "class", "Choose a folder")
    expect(page.locator(".tile")).to_have_count(4)
    page.get_by_label("Compare").check()
    page.get_by_role("button", name="By folder").click()
    expect(page.locator("figcaption")).to_have_text(["1a 2 faces", "2b 2 faces"])

    (table := tmp_path / "people.csv").write_text("file;team\na/1;<b>x\nb/1;<b>x\nb/2;y\n")
    add(page, [table], "By table")
    page.get_by_label("Column of people.csv").select_option("team")
    expect(page.locator("figcaption")).to_have_text(["1<b>x 2 faces", "2y 1 face"])
    expect(page.locator("#group-notes")).to_contain_text("class/a/2.jpg")
    assert_command_repeats(page, tmp_path)


def test_a_hostile_name_is_text_in_the_page_and_in_the_command(page, samples, tmp_path):
    add(page, [shutil.copy(samples[0], tmp_path / HOSTILE)])
    ready(page, "The portrait of 1 face")
    expect(page.locator(".tile .name")).to_have_text(HOSTILE)
    assert_command_repeats(page, tmp_path)
    page.locator(".tile .open").click()
    expect(page.locator("#editor-title")).to_have_text(HOSTILE)
    assert page.locator("img[src=x]").count() == 0


def test_a_dropped_zip_is_opened_and_too_many_files_are_refused_at_once(page, samples):
    drop = """([names, content]) => {
        const dataTransfer = new DataTransfer();
        const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
        for (const name of names) dataTransfer.items.add(new File([bytes], name));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    page.evaluate(drop, [[f"{number}.jpg" for number in range(5001)], ""])
    expect(page.locator("#toast")).to_contain_text("5,001 photos, and the app takes 5,000")
    archive = zipped({"a.jpg": samples[0].read_bytes(), "__MACOSX/._a.jpg": "clutter"})
    page.evaluate(drop, [["pack.zip"], base64.b64encode(archive).decode()])
    expect(page.locator(".tile .name")).to_have_text(["a.jpg"])


def test_the_keyboard_ticks_mends_and_saves(filled, app):
    page, found, keys = filled, points(app, 1), filled.keyboard

    def tab_to(selector):
        for _ in range(30):
            keys.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        raise AssertionError(f"Tab does not reach {selector}")

    tab_to(".tile input")
    keys.press("Space")
    ready(page, "The portrait of 3 faces")
    for key in ("ArrowRight", "Shift+Tab", "Enter"):
        keys.press(key)
    expect(page.get_by_role("dialog", name="04.jpg")).to_be_visible()
    tab_to("[data-feature=Nose]")
    keys.press("Space")
    with mending(page):
        keys.press("Shift+ArrowDown")
    assert np.argwhere(points(app, 1) > found).tolist() == [[27, 1]]
    with mending(page):
        keys.press("Control+z")
    assert np.array_equal(points(app, 1), found)
    keys.press("Escape")
    expect(page.get_by_role("button", name="Mend 04.jpg")).to_be_focused()
    tab_to("[data-save=picture]")
    expect(page.locator("[data-save=picture]")).to_be_enabled()
    with page.expect_download():
        keys.press("Enter")


def test_nothing_overflows_a_phone(filled):
    filled.set_viewport_size({"width": 340, "height": 700})
    for view in ("Portrait", "Compare", "Transform"):
        filled.get_by_role("radio", name=view).check()
        expect(filled.locator("#studio")).to_have_attribute("data-showing", view.lower())
        assert filled.evaluate("document.documentElement.scrollWidth") == 340


def test_a_failed_download_of_the_model_is_told_and_can_be_left(filled, app):
    filled.get_by_label("White").check()
    expect(filled.locator("#vacant")).to_contain_text("could not be downloaded")
    assert not json.loads(app.get("/state"))["hasModel"]
    filled.get_by_label("Keep").check()
    ready(filled, "The portrait of 4 faces")

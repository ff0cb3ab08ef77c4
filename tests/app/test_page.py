"""The page as people use it, in a real browser against the real server."""

import base64
import json
import shutil

import numpy as np
import pytest
from app.running import assert_command_gives, decode_pixels, make_zip
from PIL import Image
from playwright.sync_api import expect

# A file name that means something in HTML and in a shell.
MARKUP_NAME = "<img src=x onerror=alert(1)> & 'co\" $(x).jpg"

# Ranges among the 68 landmarks. Left is the viewer's.
NOSE = slice(27, 36)
LEFT_EYE = slice(36, 42)


def choose_files(page, paths, button="Choose photos"):
    """Click a button that opens a file chooser, and choose these paths."""
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).click()
    chooser.value.set_files(paths)


def expect_result(page, status):
    """Wait until the stage shows a finished picture with this status line."""
    expect(page.locator("#status")).to_have_text(status)
    expect(page.locator("#stage")).to_have_attribute("aria-busy", "false")


def download(page, button="Save picture"):
    """Click a button, and return the content of the file that it downloads."""
    with page.expect_download() as started:
        page.get_by_role("button", name=button, exact=True).click()
    return started.value.path().read_bytes()


def stage_pixels(page, app):
    """Return the pixels of the first picture on the stage."""
    url = page.locator("#pictures img").first.get_attribute("src")
    return decode_pixels(app.get(url))


def assert_command_reproduces(page, folder):
    """Check that the page's command, run in ``folder``, gives the picture. Return its pixels."""
    picture = download(page)
    page.get_by_role("button", name="Command").click()
    command_line = page.locator("#command pre").inner_text()
    landmarks_zip = download(page, "Save the landmarks")
    page.keyboard.press("Escape")
    assert_command_gives(command_line, picture, landmarks_zip, folder)
    return decode_pixels(picture)


def server_landmarks(app, tile=0):
    """Return the (68, 2) landmarks that the server has for the face on the tile at this index."""
    photo = app.wait_for_detection()["tiles"][tile]["photo"]
    description = app.call(f"/photos/{photo}", method="GET")
    return np.array(description["faces"][0]["points"])


def screen_position(page, point):
    """Return where a point of the photo in the editor is on the screen."""
    return page.evaluate(
        "([x, y]) => { const p = new DOMPoint(x, y).matrixTransform(canvas.getScreenCTM());"
        " return [p.x, p.y]; }",
        list(point),
    )


def expect_landmark_edit(page):
    """Return a context that ends when the server has answered an edit of landmarks."""
    return page.expect_response(lambda response: response.url.endswith("/points"))


def drag(page, start, end):
    """Drag from one point of the photo to another, and wait until the server has the edit."""
    with expect_landmark_edit(page):
        page.mouse.move(*screen_position(page, start))
        page.mouse.down()
        page.mouse.move(*screen_position(page, end), steps=3)
        page.mouse.up()


def tab_to(page, selector):
    """Press Tab until an element that matches the selector has the focus."""
    for _ in range(30):
        page.keyboard.press("Tab")
        if page.locator(f"{selector}:focus").count():
            return
    raise AssertionError(f"Tab does not reach {selector}")


@pytest.fixture
def photos(samples, tmp_path):
    """Two women and two men, in the folder where the commands run."""
    return [shutil.copy(samples[index], tmp_path) for index in (1, 3, 10, 12)]


@pytest.fixture
def portrait_page(page, photos):
    """The page, showing the finished portrait of the four photos."""
    choose_files(page, photos)
    expect_result(page, "Portrait of 4 faces")
    return page


def test_the_demo_gives_a_picture_and_a_report(page, app, tmp_path):
    page.get_by_role("button", name="Try the demo").click()
    expect_result(page, "Portrait of 16 faces")
    expect(page.locator(".tile")).to_have_count(16)
    assert "token" not in page.url
    picture = assert_command_reproduces(page, tmp_path)
    assert picture.shape == (600, 500, 3)
    assert np.array_equal(picture, stage_pixels(page, app))
    assert b"16.jpg" in download(page, "Report")


def test_a_broken_file_says_why_and_stops_nothing(page, photos, samples, tmp_path):
    broken = tmp_path / "cut.jpg"
    broken.write_bytes(samples[0].read_bytes()[:3000])
    notes = tmp_path / "notes.doc"
    notes.write_text("no picture")
    archive = tmp_path / "cut.zip"
    archive.write_bytes(b"PK\x03\x04 and no more")
    choose_files(page, [*photos[:2], broken, notes, archive])
    expect_result(page, "Portrait of 2 faces")
    expect(page.locator(".broken", has_text="cut.jpg")).to_contain_text("damaged")
    expect(page.locator(".broken", has_text="notes.doc")).to_contain_text("image")
    # The reason names the zip as the user knows it, and not by its temporary path.
    expect(page.locator(".broken p:not(.name)", has_text="cut.zip")).to_be_visible()
    page.locator(".broken").first.get_by_role("button", name="Remove").click()
    expect(page.locator(".broken")).to_have_count(2)


def test_the_portrait_follows_checkboxes_and_settings_and_survives_a_reload(
    portrait_page, app, tmp_path
):
    page = portrait_page
    before = stage_pixels(page, app)
    page.get_by_label("Include 13.jpg").uncheck()
    expect_result(page, "Portrait of 3 faces")
    assert abs(stage_pixels(page, app) - before).mean() > 1
    page.get_by_label("Texture").fill("0.3")
    page.get_by_label("Soft").check()
    page.get_by_label("Oval").check()
    app.wait_until(lambda state: state["portraitSettings"]["mask"] == "oval")

    page.reload()
    expect_result(page, "Portrait of 3 faces")
    expect(page.get_by_label("Include 13.jpg")).not_to_be_checked()
    expect(page.get_by_label("Soft")).to_be_checked()
    expect(page.locator("#unsaved")).to_contain_text("lost when the app stops")
    expect(page.locator("#command pre")).to_contain_text("--head soft --texture 0.3 --mask oval")
    assert_command_reproduces(page, tmp_path)
    expect(page.locator("#unsaved")).to_be_hidden()


def test_dragging_moves_a_landmark_or_a_feature_and_can_be_undone(portrait_page, app, tmp_path):
    page = portrait_page
    before = stage_pixels(page, app)
    detected = server_landmarks(app)
    page.get_by_role("button", name="Adjust 02.jpg").click()
    page.get_by_role("button", name="Zoom in").click()
    mouth_corner = 54
    adjusted = detected.copy()
    adjusted[mouth_corner] += [9, -12]
    drag(page, detected[mouth_corner], adjusted[mouth_corner])
    assert server_landmarks(app) == pytest.approx(adjusted, abs=0.5)

    # Between two of its landmarks, the line of the nose moves all of the nose.
    bridge = detected[28:30].mean(axis=0)
    shift = np.array([6, 0])
    drag(page, bridge, bridge + shift)
    assert server_landmarks(app)[NOSE] == pytest.approx(detected[NOSE] + shift, abs=0.5)
    with expect_landmark_edit(page):
        page.get_by_role("button", name="Undo").click()
    assert server_landmarks(app) == pytest.approx(adjusted, abs=0.5)

    page.get_by_role("button", name="Done").first.click()
    app.wait_for_render()
    page.reload()
    expect_result(page, "Portrait of 4 faces")
    assert abs(assert_command_reproduces(page, tmp_path) - before).max() > 10


def test_three_clicks_add_a_face_that_was_not_found(page, app, tmp_path):
    blank = tmp_path / "blank.png"
    Image.new("RGB", (400, 400), "tan").save(blank)
    choose_files(page, [blank])
    expect(page.locator(".tile")).to_contain_text("No face was found")
    page.get_by_role("button", name="Add face manually").click()
    expect(page.locator("#prompt")).to_contain_text("one eye")
    for point in ((240, 170), (160, 170), (200, 255)):
        page.mouse.click(*screen_position(page, point))
    expect(page.locator(".feature")).to_have_count(7)
    assert server_landmarks(app)[LEFT_EYE].mean(axis=0) == pytest.approx((160, 170), abs=12)
    expect_result(page, "Portrait of 1 face")


def test_two_groups_by_hand_and_a_transform_along_their_difference(portrait_page, app, tmp_path):
    page = portrait_page
    page.get_by_label("Compare").check()
    page.get_by_label("Name of group 1").fill("=women")
    page.keyboard.press("Enter")
    expect(page.locator("#tile-hint")).to_contain_text("=women")
    page.get_by_role("button", name="Group 02.jpg").click()
    page.get_by_role("button", name="Group 04.jpg").click()
    page.get_by_label("Add faces to Group 2").check()
    page.get_by_role("button", name="Group 11.jpg").click()
    page.get_by_role("button", name="Group 13.jpg").click(modifiers=["Shift"])
    expect(page.locator("figcaption")).to_have_text(["1=women 2 faces", "2Group 2 2 faces"])
    expect(page.locator("#verdicts")).to_contain_text("too small")
    assert_command_reproduces(page, tmp_path)
    assert ", =women" in next(tmp_path.glob("*/groups.csv")).read_text()

    page.get_by_role("radio", name="Transform").check()
    page.get_by_role("button", name="Transform 04.jpg").click()
    page.locator("[name=start]").select_option("group:=women")
    page.locator("[name=to]").select_option("group:Group 2")
    page.get_by_label("Amount").fill("-0.75")
    expect(page.locator("#command pre")).to_contain_text("from.png --amount -0.75")
    photo = decode_pixels((tmp_path / "04.jpg").read_bytes())
    assert abs(assert_command_reproduces(page, tmp_path) - photo).max() > 20
    page.get_by_label("Amount").fill("0")
    expect(page.locator("#command pre")).to_contain_text("--amount 0 ")
    assert np.array_equal(decode_pixels(download(page)), photo)


def test_a_folder_is_grouped_by_its_subfolders_or_by_a_table(page, photos, tmp_path):
    for photo, name in zip(photos, ("a/1.jpg", "a/2.jpg", "b/1.jpg", "b/2.jpg"), strict=True):
        path = tmp_path / "class" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(photo, path)
    (tmp_path / "class" / "letter.odt").write_text("passed over")
    choose_files(page, tmp_path / "class", "Choose a folder")
    expect(page.locator(".tile")).to_have_count(4)
    page.get_by_label("Compare").check()
    page.get_by_role("button", name="By folder").click()
    expect(page.locator("figcaption")).to_have_text(["1a 2 faces", "2b 2 faces"])

    table = tmp_path / "people.csv"
    table.write_text("file;team\na/1;<b>x\nb/1;<b>x\nb/2;y\n")
    choose_files(page, [table], "By table")
    page.get_by_label("Column of people.csv").select_option("team")
    expect(page.locator("figcaption")).to_have_text(["1<b>x 2 faces", "2y 1 face"])
    expect(page.locator("#group-notes")).to_contain_text("class/a/2.jpg")
    assert_command_reproduces(page, tmp_path)


def test_a_name_with_markup_is_text_in_the_page_and_in_the_command(page, samples, tmp_path):
    choose_files(page, [shutil.copy(samples[0], tmp_path / MARKUP_NAME)])
    expect_result(page, "Portrait of 1 face")
    expect(page.locator(".tile .name")).to_have_text(MARKUP_NAME)
    assert_command_reproduces(page, tmp_path)
    page.locator(".tile .open").click()
    expect(page.locator("#editor-title")).to_have_text(MARKUP_NAME)
    assert page.locator("img[src=x]").count() == 0


def test_a_dropped_zip_is_opened_and_too_many_files_are_refused_at_once(page, samples):
    drop = """([names, content]) => {
        const dataTransfer = new DataTransfer();
        const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
        for (const name of names) dataTransfer.items.add(new File([bytes], name));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    page.evaluate(drop, [[f"{number}.jpg" for number in range(5001)], ""])
    expect(page.locator("#toast")).to_contain_text("5,001 photos, but the limit is 5,000")
    archive = make_zip({"a.jpg": samples[0].read_bytes(), "__MACOSX/._a.jpg": "clutter"})
    page.evaluate(drop, [["pack.zip"], base64.b64encode(archive).decode()])
    expect(page.locator(".tile .name")).to_have_text(["a.jpg"])


def test_the_keyboard_excludes_adjusts_and_saves(portrait_page, app):
    page = portrait_page
    keys = page.keyboard
    detected = server_landmarks(app, 1)
    tab_to(page, ".tile input")
    keys.press("Space")
    expect_result(page, "Portrait of 3 faces")
    for key in ("ArrowRight", "Shift+Tab", "Enter"):
        keys.press(key)
    expect(page.get_by_role("dialog", name="04.jpg")).to_be_visible()
    tab_to(page, "[data-feature=Nose]")
    keys.press("Space")
    with expect_landmark_edit(page):
        keys.press("Shift+ArrowDown")
    # Only the y coordinate of the first landmark of the nose has grown.
    assert np.argwhere(server_landmarks(app, 1) > detected).tolist() == [[27, 1]]
    with expect_landmark_edit(page):
        keys.press("Control+z")
    assert np.array_equal(server_landmarks(app, 1), detected)
    keys.press("Escape")
    expect(page.get_by_role("button", name="Adjust 04.jpg")).to_be_focused()
    tab_to(page, "[data-save=picture]")
    expect(page.locator("[data-save=picture]")).to_be_enabled()
    with page.expect_download():
        keys.press("Enter")


def add_photo_without_a_face(page, app, tmp_path):
    """Upload blank.png, whose warning puts it first in the list, and wait for its tile."""
    blank = tmp_path / "blank.png"
    Image.new("RGB", (100, 100), "tan").save(blank)
    app.upload(blank.name, blank.read_bytes())
    expect(page.locator(".tile", has_text="blank.png")).to_be_visible()


def test_tab_enters_the_list_at_its_first_tile_even_if_that_arrived_last(
    page, app, samples, tmp_path
):
    app.upload("face.jpg", samples[0].read_bytes())
    expect(page.locator(".tile")).to_have_count(1)
    add_photo_without_a_face(page, app, tmp_path)
    tab_to(page, ".tile .open")
    assert page.evaluate("document.activeElement.title") == "blank.png"


def test_tiles_keep_their_places_while_the_keyboard_is_among_them(page, app, samples, tmp_path):
    app.upload("face.jpg", samples[0].read_bytes())
    expect(page.locator(".tile")).to_have_count(1)
    tab_to(page, ".tile input")
    add_photo_without_a_face(page, app, tmp_path)
    names = page.locator(".tile .name")
    assert names.all_inner_texts() == ["face.jpg", "blank.png"]
    expect(page.get_by_label("Include face.jpg")).to_be_focused()

    tab_to(page, "#check-all")
    expect(names).to_have_text(["blank.png", "face.jpg"])


def test_the_focus_stays_in_the_list_when_its_tile_is_removed(page, app, samples, tmp_path):
    app.upload("face.jpg", samples[0].read_bytes())
    expect(page.locator(".tile")).to_have_count(1)
    add_photo_without_a_face(page, app, tmp_path)
    page.get_by_role("button", name="Remove", exact=True).press("Enter")
    expect(page.locator(".tile")).to_have_count(1)
    assert page.evaluate("document.activeElement.title") == "face.jpg"


def test_nothing_overflows_a_phone(portrait_page):
    portrait_page.set_viewport_size({"width": 340, "height": 700})
    for view in ("Portrait", "Compare", "Transform"):
        portrait_page.get_by_role("radio", name=view).check()
        expect(portrait_page.locator("#studio")).to_have_attribute("data-showing", view.lower())
        assert portrait_page.evaluate("document.documentElement.scrollWidth") == 340


def test_a_failed_download_of_the_model_is_shown_and_can_be_avoided(portrait_page, app):
    portrait_page.get_by_label("White").check()
    expect(portrait_page.locator("#placeholder")).to_contain_text("could not be downloaded")
    assert not json.loads(app.get("/state"))["hasModel"]
    portrait_page.get_by_label("Keep").check()
    expect_result(portrait_page, "Portrait of 4 faces")

"""Which photos and faces enter the album, and that the exported command uses the same ones."""

import shutil

import numpy as np
from app.running import assert_command_gives, make_zip
from PIL import Image


def tile_names(app):
    return [tile["name"] for tile in app.wait_for_detection()["tiles"]]


def assert_command_reproduces(app, folder):
    """Check that the exported command, run in ``folder``, gives the app's picture."""
    command_line = app.wait_for_render()["result"]["command"]
    picture = app.get("/downloads/picture")
    landmarks_zip = app.get("/downloads/landmarks")
    assert_command_gives(command_line, picture, landmarks_zip, folder)


def test_the_command_handles_a_group_photo_a_zip_and_similar_names(app, samples, tmp_path):
    row = np.hstack([Image.open(path).resize((300, 360)) for path in samples[:3]])
    Image.fromarray(row).save(tmp_path / "-class.png")
    shutil.copy(samples[5], tmp_path / "twin.jpg")
    Image.open(samples[6]).save(tmp_path / "twin.png")
    (tmp_path / "pack.zip").write_bytes(make_zip({"in/Zoë.jpg": samples[7].read_bytes()}))
    for path in sorted(tmp_path.iterdir()):
        app.upload(path.name, path.read_bytes())
    faces = {tile["name"]: tile["face"] for tile in app.wait_for_detection()["tiles"]}
    assert list(faces) == [
        "-class.png#1",
        "-class.png#2",
        "-class.png#3",
        "pack.zip/in/Zoë.jpg",
        "twin.jpg",
        "twin.png",
    ]
    app.call("/faces", {"faces": [faces["-class.png#2"], faces["twin.png"]], "used": False})
    assert app.wait_for_render()["result"]["pictures"][0]["faces"] == 4
    assert_command_reproduces(app, tmp_path)

    app.call(
        "/choices", {"view": "transform", "transformSettings": {"face": faces["-class.png#2"]}}
    )
    app.call("/choices", {"transformSettings": {"to": "mirror", "colour": False}})
    assert_command_reproduces(app, tmp_path)


def test_the_thorough_search_adds_a_small_face_once(app, samples, tmp_path):
    photo = Image.new("RGB", (1100, 900), "gray")
    photo.paste(Image.open(samples[0]).resize((750, 900)))
    photo.paste(Image.open(samples[9]).resize((150, 180)), (900, 100))
    path = tmp_path / "two.jpg"
    photo.save(path)
    app.upload(path.name, path.read_bytes())
    (tile,) = app.wait_for_detection()["tiles"]
    search_url = f"/photos/{tile['photo']}/search"
    assert app.call(search_url) == 1
    assert app.call(search_url) == 0
    assert tile_names(app) == ["two.jpg#1", "two.jpg#2"]


def test_uploads_replace_the_demo_and_a_repeated_upload_is_ignored(app, samples):
    app.call("/demo")
    first, second = (path.read_bytes() for path in samples[:2])
    uploads = [("a.jpg", first), ("a.jpg", first), ("A.jpg", second), ("b.jpg", first)]
    assert [app.upload(*upload) for upload in uploads] == [True, False, True, True]
    assert tile_names(app) == ["a.jpg", "A (2).jpg", "b.jpg"]
    assert "It is the same photo as a.jpg." in app.wait_for_detection()["tiles"][2]["notes"]


def test_a_wild_move_is_refused_and_a_stray_landmark_gets_a_note_on_its_tile(app, samples):
    for path in samples[:4]:
        app.upload(path.name, path.read_bytes())
    tile = app.wait_for_detection()["tiles"][0]
    points = app.call(f"/photos/{tile['photo']}", method="GET")["faces"][0]["points"]
    address = f"/faces/{tile['face']}/points"
    x, y = points[0]
    assert "too far" in app.call(address, {"points": [[1e9, y], *points[1:]]}, status=400)
    app.call(address, {"points": [[x, y - 150], *points[1:]]})
    state = app.wait_for_render()
    notes = state["tiles"][0]["notes"]
    assert any("landmark" in note.lower() for note in notes)
    for note in notes:
        after_first_word = note.partition(" ")[2]
        assert not any(after_first_word in remark for remark in state["result"]["remarks"])
    assert app.call(address, {"reset": True})["points"] == points
    assert app.wait_for_render()["tiles"][0]["notes"] == []

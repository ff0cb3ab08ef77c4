"""Which photos and faces come in, and that the command takes the same."""

import shutil

import numpy as np
from app.running import assert_repeats, zipped
from PIL import Image


def names(app):
    return [tile["name"] for tile in app.searched()["tiles"]]


def assert_command_repeats(app, folder):
    line = app.settled()["result"]["command"]
    assert_repeats(line, app.get("/downloads/picture"), app.get("/downloads/landmarks"), folder)


def test_faces_are_picked_from_a_group_photo_beside_a_zip_and_namesakes(app, samples, tmp_path):
    row = np.hstack([Image.open(path).resize((300, 360)) for path in samples[:3]])
    Image.fromarray(row).save(tmp_path / "-class.png")
    shutil.copy(samples[5], tmp_path / "twin.jpg")
    Image.open(samples[6]).save(tmp_path / "twin.png")
    (tmp_path / "pack.zip").write_bytes(zipped({"in/Zoë.jpg": samples[7].read_bytes()}))
    for path in sorted(tmp_path.iterdir()):
        app.upload(path.name, path.read_bytes())
    faces = {tile["name"]: tile["face"] for tile in app.searched()["tiles"]}
    assert [*faces] == [
        *(f"-class.png#{number}" for number in (1, 2, 3)),
        *("pack.zip/in/Zoë.jpg", "twin.jpg", "twin.png"),
    ]
    app.ask("/faces", {"faces": [faces["-class.png#2"], faces["twin.png"]], "used": False})
    assert app.settled()["result"]["pictures"][0]["faces"] == 4
    assert_command_repeats(app, tmp_path)

    app.ask("/choices", {"view": "transform", "slide": {"face": faces["-class.png#2"]}})
    app.ask("/choices", {"slide": {"to": "mirror", "colour": False}})
    assert_command_repeats(app, tmp_path)


def test_the_long_search_adds_a_small_face_once(app, samples, tmp_path):
    photo = Image.new("RGB", (1100, 900), "gray")
    photo.paste(Image.open(samples[0]).resize((750, 900)))
    photo.paste(Image.open(samples[9]).resize((150, 180)), (900, 100))
    photo.save(path := tmp_path / "two.jpg")
    app.upload(path.name, path.read_bytes())
    (tile,) = app.searched()["tiles"]
    assert [app.ask(f"/photos/{tile['photo']}/search") for _ in range(2)] == [1, 0]
    assert names(app) == ["two.jpg#1", "two.jpg#2"]


def test_own_photos_replace_the_demo_and_each_comes_in_once(app, samples):
    app.ask("/demo")
    first, second = (path.read_bytes() for path in samples[:2])
    uploads = [("a.jpg", first), ("a.jpg", first), ("A.jpg", second), ("b.jpg", first)]
    assert [app.upload(*upload) for upload in uploads] == [True, False, True, True]
    assert names(app) == ["a.jpg", "A (2).jpg", "b.jpg"]
    assert "It is the same photo as a.jpg." in app.searched()["tiles"][2]["notes"]


def test_a_slip_is_refused_and_a_stray_point_is_noted_beside_its_face(app, samples):
    for path in samples[:4]:
        app.upload(path.name, path.read_bytes())
    tile = app.searched()["tiles"][0]
    points = app.ask(f"/photos/{tile['photo']}", method="GET")["faces"][0]["points"]
    address, (x, y) = f"/faces/{tile['face']}/points", points[0]
    assert "too far" in app.ask(address, {"points": [[1e9, y], *points[1:]]}, status=400)
    app.ask(address, {"points": [[x, y - 150], *points[1:]]})
    state = app.settled()
    assert "far from its usual place" in " ".join(state["tiles"][0]["notes"])
    assert not any("usual place" in remark for remark in state["result"]["remarks"])
    assert app.ask(address, {"reset": True})["points"] == points
    assert app.settled()["tiles"][0]["notes"] == []

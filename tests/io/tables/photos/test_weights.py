from pathlib import Path

import pytest
from helpers import faces, save_all

from facerep import FacerepError, representative_face


def weigh(text, encoding="utf-8", names=("1.png", "sub/b.png", "Jose\u0301.png")):
    save_all(Path("set"), faces(len(names)), names)
    Path("w.csv").write_bytes(text.encode(encoding))
    return representative_face("set", "w.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "name,weight\n1.png,1\nsub/b.png,1.5\nJosé.png,2\n",
        "José;2\nB.PNG;1,5\n1;1\n",
        "Weights\nweight\tage\tfile\n1\t30\tset\\1.png\n1.5\t40\tset\\sub\\b.png\n2\t50\tset\\José.png",
    ],
)
def test_rows_find_their_images(text, encoding):
    face = weigh(text, encoding)
    assert dict(zip(face.names, face.weights, strict=True)) == {
        "1.png": 1,
        "sub/b.png": 1.5,
        "Jose\u0301.png": 2,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a/x.png,1\n", r"no weight for b/x\.png"),
        ("x.png,1\n", r"line 1: 'x\.png' could be a/x\.png, b/x\.png"),
        ("a/x,1\nb/x,1\na/x.png,2\n", "line 3: .* already has a weight"),
        ("a/x,1\nb/x,-1\n", "line 2: .* negative"),
        ("a/x,1,2\nb/x,1,3\n", "which column"),
    ],
)
def test_missing_or_ambiguous_weights_are_refused(text, message):
    with pytest.raises(FacerepError, match=message):
        weigh(text, names=("a/x.png", "b/x.png"))


def test_a_row_for_no_image_is_a_warning():
    assert "c.png" in weigh("a,1\nb,1\nc.png,1\n", names=("a.png", "b.png")).warnings[0]

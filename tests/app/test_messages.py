"""The page words the library's errors by their type, and never rewrites their text."""

import pickle

import pytest

from facerep.app.messages import as_sentence, describe_failure, describe_remark
from facerep.engine.budget import check_memory_available
from facerep.errors import BadImageError, FacerepError
from facerep.io.sources.source import Source
from facerep.jobs.portrait.result import Remark


def test_a_file_name_that_looks_like_an_option_is_not_rewritten():
    assert as_sentence("no images in --background.zip") == "No images in --background.zip."


def test_each_front_end_says_in_its_own_terms_how_to_get_a_sharp_head():
    remark = Remark("The head is soft.", suggests_sharp_head=True)
    assert "add --head sharp" in remark.with_advice()
    assert "choose Sharp under Head" in describe_remark(remark)
    assert describe_remark(Remark("2 faces were mirrored.")) == "2 faces were mirrored."


def test_a_lack_of_memory_names_an_option_only_on_the_command_line():
    with pytest.raises(FacerepError, match="--size") as caught:
        check_memory_available(1e15, "a portrait")
    # A caller's worker process may pickle the error, which must keep its facts.
    message = describe_failure(pickle.loads(pickle.dumps(caught.value)))
    assert message.startswith("a portrait needs at least 1000000.0 GB")
    assert "--" not in message


def test_the_page_leaves_out_a_decoders_own_words(samples, tmp_path):
    path = tmp_path / "cut.jpg"
    path.write_bytes(samples[0].read_bytes()[:3000])
    with pytest.raises(BadImageError, match=r"damaged JPEG file \(.+\)") as caught:
        Source(path.name, path).decode()
    assert describe_failure(caught.value) == "it is a truncated or damaged JPEG file"


def test_a_refused_request_is_worded_like_a_tile(app, samples):
    app.upload("cut.jpg", samples[0].read_bytes()[:3000])
    (tile,) = app.wait_for_detection()["tiles"]
    error = app.call(f"/photos/{tile['photo']}", method="GET", status=400)
    assert [error] == tile["notes"] == ["It is a truncated or damaged JPEG file."]

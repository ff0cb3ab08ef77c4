from facerep.app.finder import Finder
from facerep.app.intake import demo_photos
from facerep.app.maker import making
from facerep.app.recipes import Portrayal
from facerep.app.session import Session


def test_a_newer_request_replaces_a_running_one(tmp_path, monkeypatch):
    session, started, finished, make = Session(tmp_path), [], [], Portrayal.make

    def counted_make(recipe, folder):
        started.append(len(recipe.faces))
        if len(started) == 1:
            with session.changing() as album:
                album.used[0].used = False
        product = make(recipe, folder)
        finished.append(len(recipe.faces))
        return product

    monkeypatch.setattr(Portrayal, "make", counted_make)
    with making(session), (finder := Finder(session)):
        finder.add(demo_photos()[:3])
        with session.lock:
            assert session.lock.wait_for(lambda: session.current("portrait"), 120)
    assert (started, finished) == ([3, 2], [2])

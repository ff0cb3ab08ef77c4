"""The thread that renders in the background."""

from facerep.app.detection import DetectionPool
from facerep.app.intake import demo_photos
from facerep.app.recipes import PortraitRecipe
from facerep.app.session import Session
from facerep.app.worker import RenderWorker


def test_an_edit_cancels_the_running_render_and_starts_another(tmp_path, monkeypatch):
    session = Session(tmp_path)
    started_face_counts = []
    finished_face_counts = []
    real_render = PortraitRecipe.render

    def render_and_exclude_a_face_the_first_time(recipe, folder):
        started_face_counts.append(len(recipe.faces))
        if len(started_face_counts) == 1:
            with session.editing() as album:
                album.used_faces[0].used = False
        output = real_render(recipe, folder)
        finished_face_counts.append(len(recipe.faces))
        return output

    monkeypatch.setattr(PortraitRecipe, "render", render_and_exclude_a_face_the_first_time)
    detection = DetectionPool(session)
    with RenderWorker(session), detection:
        detection.add_photos(demo_photos()[:3])
        with session.lock:
            assert session.lock.wait_for(session.current_render, timeout=120)
    assert started_face_counts == [3, 2]
    assert finished_face_counts == [2]

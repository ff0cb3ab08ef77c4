from contextlib import contextmanager

from facerep.support.process_state import SharedContext


def recording_context(events, **options):
    @contextmanager
    def change():
        events.append("change")
        yield
        events.append("undo")

    return SharedContext(change, **options)


def test_overlapping_calls_share_one_change():
    events = []
    context = recording_context(events)
    with context:
        with context:
            pass
        assert events == ["change"]
    with context:
        pass
    assert events == ["change", "undo", "change", "undo"]


def test_a_change_waits_until_it_is_ready_and_is_made_only_inside_the_context():
    events = []
    is_ready = False
    context = recording_context(events, is_ready=lambda: is_ready)
    with context:
        assert events == []
        is_ready = True
        context.apply_if_ready()
        context.apply_if_ready()
        assert events == ["change"]
    context.apply_if_ready()
    assert events == ["change", "undo"]

import os

from facerep.support.files import clear_leftovers, write_atomically


def test_clearing_spares_other_files_and_a_write_under_way(tmp_path, monkeypatch):
    def another_run_starts(_):
        monkeypatch.setattr(os, "fsync", lambda _: None)
        clear_leftovers(tmp_path)
        assert os.listdir(tmp_path) == ["mine.part"]

    (tmp_path / "mine.part").touch()
    monkeypatch.setattr(os, "fsync", another_run_starts)
    write_atomically(tmp_path / "a", b"whole")
    assert sorted(os.listdir(tmp_path)) == ["a", "mine.part"]
    assert (tmp_path / "a").read_bytes() == b"whole"

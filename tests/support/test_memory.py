import pytest

from facerep.support import memory

V1 = "4:memory:/job/step\n0::/\n", "memory", "memory.limit_in_bytes", "total_rss", str(2**63)
V2 = "0::/job/step\n", "", "memory.max", "anon", "max"


@pytest.mark.parametrize(("membership", "root", "limit", "used", "unlimited"), [V1, V2])
def test_a_container_binds(tmp_path, monkeypatch, membership, root, limit, used, unlimited):
    (job := tmp_path / root / "job").joinpath("step").mkdir(parents=True)
    (job / limit).write_text("5000000\n")
    (job / "memory.stat").write_text(f"file 3000000\ninactive_anon 7\n{used} 1000000\n")
    (job / "step" / limit).write_text(unlimited)
    (tmp_path / "cgroup").write_text(membership)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    assert memory.available() == 4_000_000

import pytest

from facerep.support import memory

# For each version of cgroups: the membership file, the folder below the root, the name of the
# limit's file, the name of the statistic for used memory, and how no limit is written.
V1 = "4:memory:/job/step\n0::/\n", "memory", "memory.limit_in_bytes", "total_rss", str(2**63)
V2 = "0::/job/step\n", "", "memory.max", "anon", "max"


@pytest.mark.parametrize(("membership", "root", "limit", "used", "unlimited"), [V1, V2])
def test_a_parent_cgroup_sets_the_limit(
    tmp_path, monkeypatch, membership, root, limit, used, unlimited
):
    job = tmp_path / root / "job"
    (job / "step").mkdir(parents=True)
    (job / limit).write_text("5000000\n")
    (job / "memory.stat").write_text(f"file 3000000\ninactive_anon 7\n{used} 1000000\n")
    (job / "step" / limit).write_text(unlimited)
    (tmp_path / "cgroup").write_text(membership)
    monkeypatch.setattr(memory, "_CGROUP_MEMBERSHIP_FILE", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path)
    assert memory.available_memory() == 4_000_000

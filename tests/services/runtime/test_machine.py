import math

import pytest

from services.errors import UserError
from services.runtime import machine

V2, V1 = "0::/a/b\n", "4:memory:/docker/x\n2:cpu,cpuacct:/docker/x\n0::/\n"


@pytest.mark.parametrize(
    ("groups", "files", "cores", "megabytes"),
    [
        ("0::/\n", {"cpu.max": "10000 100000", "memory.max": 512 * 2**20}, 0.1, 512),
        (V2, {"a/b/cpu.max": "max 100000", "a/b/memory.max": "max"}, math.inf, math.inf),
        (V2, {"a/cpu.max": "150000 100000", "a/memory.max": 2**30, "a/b/memory.max": 2**31}, 1.5, 1024),
        (V2, {"a/b/memory.high": 2**29, "a/b/memory.max": 2**31}, math.inf, 512),
        # A container that sees its own group at the top, but is told its path on the host.
        (V1, {"cpu/cpu.cfs_quota_us": 200_000, "cpu/cpu.cfs_period_us": 100_000}, 2, math.inf),
        (V1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100_000}, math.inf, math.inf),
        (V1, {"memory/docker/x/memory.limit_in_bytes": 2**29}, math.inf, 512),
        ("nonsense", {}, math.inf, math.inf),
    ],
)
def test_a_containers_limits_are_read(tmp_path, groups, files, cores, megabytes):
    texts = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n".replace("\n\n", "\n"))
    assert (machine.quota(tmp_path), machine.memory_limit(tmp_path) / 2**20) == (cores, megabytes)


def test_the_limits_come_before_the_machine_and_the_setting_before_both(monkeypatch):
    monkeypatch.setattr(machine, "quota", lambda: 0.1)
    monkeypatch.setattr(machine, "memory_limit", lambda: 2**29)
    assert (machine.cores(), machine.megabytes()) == (1, 512)
    monkeypatch.setenv(machine.SETTING, "700")
    assert machine.megabytes() == 700
    for text in ("1GB", "nan", "12"):
        monkeypatch.setenv(machine.SETTING, text)
        with pytest.raises(UserError, match=machine.SETTING):
            machine.megabytes()

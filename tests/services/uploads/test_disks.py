"""The table of mounts, and SQLite on a network disk and during a backup."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from services.errors import NotFound, Unavailable
from services.uploads import backends, disks
from services.uploads.store import Store
from tests.services.uploads.test_store import assert_same, forks, in_processes, noise, prices


@pytest.fixture
def mount(tmp_path, monkeypatch):
    """Makes "my share" in the test's folder look like a mount, and gives it."""
    share = tmp_path.resolve() / "my share"
    share.mkdir()

    def pretend(kind):
        point = str(share).replace(" ", r"\040")
        rows = ["/dev/sda1 / ext4", f"systemd-1 {point} autofs", f"nas:/x {point} {kind}", f"tmpfs {point}/fast tmpfs"]
        (tmp_path / "mounts").write_text("".join(f"{row} rw 0 0\n" for row in rows))
        monkeypatch.setattr(disks, "MOUNTS", tmp_path / "mounts")
        return share

    return pretend


def has_log(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_a_path_lies_on_the_nearest_mount_above_it(mount, tmp_path):
    share = mount("nfs4")
    (tmp_path / "link").symlink_to(share)
    for path in (share, share / "not/there/yet", share / "faster", tmp_path / "link/store"):
        assert disks.file_system(path) == (str(share), "nfs4")
    assert disks.file_system(share / "fast/store") == (str(share / "fast"), "tmpfs")
    assert disks.file_system(f"{share}s") == ("/", "ext4")
    (tmp_path / "mounts").unlink()
    assert disks.file_system(share) is None


@pytest.mark.skipif(not Path("/proc/self/mounts").exists(), reason="needs Linux")
def test_the_real_table_is_read():
    assert disks.file_system("/proc/nothing") == ("/proc", "proc")


REMOTE = ("nfs", "nfs4", "cifs", "smb3", "9p", "virtiofs", "fuse", "fuse.sshfs", "fuse.gcsfuse", "ceph")


@pytest.mark.parametrize("kind", [*REMOTE, "ext4", "overlay", "tmpfs", "fuse.fuse-overlayfs"])
def test_only_a_local_disk_gets_a_write_ahead_log(mount, kind):
    path = mount(kind) / "store"
    with closing(Store(f"sqlite:///{path}")) as store:
        large, kept = store.add(noise(50_000)), store.add(prices())
        store.delete(large.id, large.token)
        assert_same(store.table(kept.id), prices())
        assert has_log(path) == (kind not in REMOTE)
        assert [f"network disk ({kind} at {path.parent})" in said for said in store.check()] == [True] * (
            kind in REMOTE
        )
    assert sum(file.stat().st_size for file in path.parent.iterdir()) < 500_000


@forks
def test_a_store_that_was_moved_to_a_network_disk_gives_up_its_log_and_loses_nothing(mount, tmp_path):
    share = mount("cifs")
    with closing(Store(f"sqlite:///{tmp_path}/store")) as local:
        id = local.add(prices()).id
        for name in ("store", "store-wal"):  # As a crash leaves it.
            shutil.copy(tmp_path / name, share)
    store = Store(f"sqlite:///{share}/store")
    assert in_processes(4, lambda: store.info(id).rows) == [3] * 4
    assert not (share / "store-wal").exists() and not has_log(share / "store")
    for each in [id, *in_processes(4, lambda: store.add(prices()).id)]:
        assert_same(store.table(each), prices())


def test_a_newer_store_on_a_network_disk_is_left_as_it_is(mount):
    path = mount("nfs") / "store"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; CREATE TABLE kalmanscope_format AS SELECT 2 AS version")
    before = path.read_bytes()
    with pytest.raises(Unavailable, match="newer"):
        Store(f"sqlite:///{path}").add(prices())
    assert path.read_bytes() == before


def test_a_delete_does_not_wait_for_a_backup(tmp_path, monkeypatch):
    monkeypatch.setattr(backends, "LOCK_WAIT", 3600)
    store = Store(f"sqlite:///{tmp_path}/store")
    first, second = store.add(noise(50_000), "confidential.csv"), store.add(prices())
    with ThreadPoolExecutor(1) as pool, closing(sqlite3.connect(tmp_path / "store")) as backup:
        backup.execute("BEGIN")  # VACUUM INTO holds such a snapshot for as long as it runs.
        assert backup.execute("SELECT count(*) FROM kalmanscope_uploads").fetchone() == (2,)
        pool.submit(store.delete, first.id, first.token).result(timeout=120)
        with pytest.raises(NotFound):
            store.info(first.id)
        assert backup.execute("SELECT count(*) FROM kalmanscope_arrays").fetchone() == (7,)
    store.delete(second.id, second.token)
    assert b"confidential" not in b"".join(path.read_bytes() for path in tmp_path.iterdir())

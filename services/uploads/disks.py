"""The file system that holds a path, from Linux's table of mounts."""

import os
import re
from pathlib import Path

MOUNTS = Path("/proc/self/mounts")

# Shared with other machines, or with the host of a virtual one.
_REMOTE = re.compile(
    r"nfs\d?|cifs|smb\w*|9p|virtiofs|vboxsf|vmhgfs|prl_fs|drvfs|afs|ceph|glusterfs|lustre|gpfs|beegfs|gfs2|ocfs2|davfs"
    r"|fuse|fuse\.(?!fuse-overlayfs$).+"  # That one is the local disk of a container without root.
)


def file_system(path: str | os.PathLike[str]) -> tuple[str, str] | None:
    """Its mount point and its type, or None where that is unknown. The path need not exist."""
    try:
        place, table = Path(os.path.realpath(path)), os.fsdecode(MOUNTS.read_bytes())
    except (OSError, ValueError):
        return None
    rows = (line.split(" ") for line in table.split("\n"))
    mounts = {_unescaped(row[1]): row[2] for row in rows if len(row) > 2}  # Of two at one point, the later is on top.
    return next(((point, mounts[point]) for point in map(str, (place, *place.parents)) if point in mounts), None)


def is_remote(kind: str) -> bool:
    """Whether a file system of this type may lie on another machine."""
    return _REMOTE.fullmatch(kind) is not None


def _unescaped(point: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), point)

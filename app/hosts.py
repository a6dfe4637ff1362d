"""What a hosting platform changes. Each is known by a variable that it sets."""

import os
from collections.abc import Mapping
from pathlib import Path

from services.uploads import disks
from services.uploads.backends import file_of, parse_url

CLOUD_RUN, SPACES, RAILWAY, HEROKU = "Cloud Run", "Hugging Face Spaces", "Railway", "Heroku"
_SIGNS = {
    "K_SERVICE": CLOUD_RUN,
    "SPACE_ID": SPACES,
    "RAILWAY_ENVIRONMENT": RAILWAY,
    "RAILWAY_PROJECT_ID": RAILWAY,
    "RAILWAY_ENVIRONMENT_NAME": RAILWAY,
    "RENDER": "Render",
    "DYNO": HEROKU,
    "FLY_APP_NAME": "Fly.io",
    "KALMANSCOPE_IMAGE": "the container",  # The Dockerfile's own.
}
# Where a setting is left unset. Cloud Run takes 32 MiB a request, and a form needs a little of that for itself.
_DEFAULTS = {
    CLOUD_RUN: {"KALMANSCOPE_UPLOAD_MB": "31.9"},
    SPACES: {"KALMANSCOPE_FRAME_ANCESTORS": "https://huggingface.co"},
}


def platform(environ: Mapping[str, str]) -> str | None:
    return next((name for sign, name in _SIGNS.items() if environ.get(sign)), None)


def defaults(environ: Mapping[str, str]) -> Mapping[str, str]:
    return _DEFAULTS.get(platform(environ) or "", {})


def why_lost(store: str, environ: Mapping[str, str]) -> str | None:
    """Why the uploads in this store will not outlive a restart, as far as that can be told."""
    url, host = parse_url(store), platform(environ)
    if url.drivername != "sqlite":
        return None
    file = Path(os.path.realpath(file_of(url)))
    mount, kind = disks.file_system(file) or ("/", "")
    if kind in ("tmpfs", "ramfs"):
        return f"{mount} is kept in memory"
    if not host or disks.is_remote(kind):
        return None
    volume = environ.get("RAILWAY_VOLUME_MOUNT_PATH")
    kept = {
        CLOUD_RUN: False,
        HEROKU: False,
        SPACES: mount == "/data",
        RAILWAY: bool(volume and file.is_relative_to(volume)),
    }
    return None if kept.get(host, mount not in ("/", "/tmp")) else f"the disk of {host} is not kept"

"""gunicorn reads this by itself, so `gunicorn app.wsgi:server` serves as `kalmanscope serve` does."""

import os

from app.serve import GUNICORN
from app.sizing import Sizing

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
globals().update(GUNICORN, loglevel="info", workers=Sizing.of_this_machine().workers)

"""Answers are compressed for the clients that ask. A streamed one is compressed piece by piece."""

from flask import Flask
from flask_compress import Compress

from services.export.formats import MEDIA_TYPES


def compress(server: Flask) -> None:
    # Low levels: a frame is compressed as often as it is drawn.
    server.config.update(COMPRESS_LEVEL=2, COMPRESS_DEFLATE_LEVEL=2, COMPRESS_BR_LEVEL=2, COMPRESS_ZSTD_LEVEL=1)
    server.config["COMPRESS_ALGORITHM_STREAMING"] = ["zstd", "br", "gzip", "deflate"]  # The default lacks gzip.
    # Beside the library's own kinds. A workbook is an archive already.
    Compress(server).compress_mimetypes_set |= {MEDIA_TYPES["csv"], MEDIA_TYPES["py"]}

"""Responses, compressed. Scripts and styles are compressed once, and kept."""

import gzip
import mimetypes
import zlib

import brotli
from flask import Flask, Response, request

from sim.store.cache import Cache

_TEXT = ("text/html", "text/css", "text/javascript", "application/javascript", "application/json")
_kept = Cache(24 << 20)


def _squeezed(data: bytes, encoding: str, hard: bool) -> bytes:
    if encoding == "br":
        return brotli.compress(data, quality=6 if hard else 1)
    return gzip.compress(data, 9 if hard else 1, mtime=0)


def _compress(response: Response) -> Response:
    # A frame is mostly noise, which does not compress, and the slider is waiting for it.
    if (
        response.status_code != 200
        or response.mimetype not in _TEXT
        or request.path in ("/api/frame", "/api/export")
    ):
        return response
    response.vary.add("Accept-Encoding")
    encoding = request.accept_encodings.best_match(["br", "gzip"])
    response.direct_passthrough = False
    data = response.get_data()
    if encoding is None or len(data) < 1000:
        return response
    if request.path.startswith(("/assets/", "/_dash-component-suites/")):
        key = f"{encoding}:{len(data)}:{zlib.crc32(data)}"
        response.set_data(_kept.get(key, lambda: _squeezed(data, encoding, hard=True)))
    else:
        response.set_data(_squeezed(data, encoding, hard=False))
    response.content_encoding = encoding
    return response


def install(server: Flask) -> None:
    mimetypes.add_type("text/javascript", ".js")  # some Windows registries say text/plain
    server.after_request(_compress)

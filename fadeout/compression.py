"""Responses, compressed. Scripts and styles are compressed once, and kept.

Each encoding of a file has an ETag of its own.
"""

import gzip
import mimetypes
import zlib

import brotli
from flask import Flask, Response, g, request

from sim.store.cache import Cache

_TEXT = ("text/html", "text/css", "text/javascript", "application/javascript", "application/json")
_CONDITIONS = ("IF_MATCH", "IF_NONE_MATCH", "IF_MODIFIED_SINCE", "IF_UNMODIFIED_SINCE")
_kept = Cache(24 << 20)


def _squeezed(data: bytes, encoding: str, hard: bool) -> bytes:
    if encoding == "br":
        return brotli.compress(data, quality=6 if hard else 1)
    return gzip.compress(data, 9 if hard else 1, mtime=0)


def _compress(response: Response) -> Response:
    # A full frame is mostly noise, which does not compress. A preview comes compressed.
    if (
        response.status_code not in (200, 206)
        or response.mimetype not in _TEXT
        or request.path in ("/api/frame", "/api/preview", "/api/extras", "/api/export")
    ):
        return response
    response.vary.add("Accept-Encoding")
    if response.status_code == 206:  # a range is always cut from the plain bytes
        return response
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
    response.headers.remove("Accept-Ranges")
    tag, weak = response.get_etag()
    if tag:
        response.set_etag(f"{tag}-{encoding}", bool(weak))
    return response


def _hold_conditions() -> None:
    """Flask and Dash would test them against the plain bytes, before an encoding is chosen."""
    names = {f"HTTP_{name}" for name in _CONDITIONS} & request.environ.keys()
    g.conditions = {name: request.environ.pop(name) for name in names}


def _finish(response: Response) -> Response:
    response = _compress(response)
    validated = "ETag" in response.headers or response.last_modified
    if response.status_code in (200, 206) and validated and g.get("conditions"):
        response.make_conditional({"REQUEST_METHOD": request.method, **g.conditions})
    return response


def install(server: Flask) -> None:
    mimetypes.add_type("text/javascript", ".js")  # some Windows registries say text/plain
    server.before_request(_hold_conditions)
    server.after_request(_finish)

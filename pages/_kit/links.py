"""How a link names a model: a built-in's id, a gallery entry's, or the text itself, compressed."""

import base64
import zlib
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import urlencode

from sim import models
from sim.base.errors import InputError
from sim.models.spec import Model
from sim.notation.tokens import MAX_CHARACTERS

from .shell import href

_MARK = "text."


def token(model: Model) -> str:
    """A typed model's token holds all its text, so that no server needs to have seen it."""
    if model.paper:
        return model.id
    packed = zlib.compress(model.equations.text.encode(), 9)
    return _MARK + base64.urlsafe_b64encode(packed).decode().rstrip("=")


def text_of(name: str) -> str:
    if not name.startswith(_MARK):
        return models.named(name).equations.text
    reader = zlib.decompressobj()
    try:
        packed = base64.urlsafe_b64decode(name.removeprefix(_MARK) + "==")
        text = reader.decompress(packed, 4 * MAX_CHARACTERS + 1).decode()
    except (ValueError, zlib.error):
        text = ""
    if not text or not reader.eof:
        message = "The model in this link is damaged or too long. Was the link copied whole?"
        raise InputError(message, "model")
    return text


@lru_cache(maxsize=64)
def model_of(name: str) -> Model:
    return models.typed(text_of(name)) if name.startswith(_MARK) else models.named(name)


def route(model: Model) -> str:
    return model.variant_of or model.id if model.paper else "workbench"


def link(model: Model, query: Mapping[str, object]) -> str:
    named = {} if route(model) == model.id else {"model": token(model)}
    return href(f"{route(model)}?{urlencode({**named, **query})}")

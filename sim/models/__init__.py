"""The built-in models, the gallery, and models that users type."""

import hashlib
import importlib
import pkgutil
from functools import lru_cache
from pathlib import Path

from sim.base.errors import InputError, quoted
from sim.models.spec import Model
from sim.notation.reader import read

_MODULES = [importlib.import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__)]
_FOUND: list[Model] = [module.MODEL for module in _MODULES if hasattr(module, "MODEL")]
BUILT_IN = {model.id: model for model in sorted(_FOUND, key=lambda m: (m.place, m.id))}
GALLERY = {
    path.stem: path.read_text(encoding="utf-8")
    for path in sorted((Path(__file__).parent.parent / "gallery").glob("[!.]*.txt"))
}


@lru_cache(maxsize=128)
def typed(text: str) -> Model:
    equations = read(text)
    digest = hashlib.sha256(equations.text.encode()).hexdigest()[:24]
    return Model(f"typed-{digest}", equations.title or "Your model", equations)


def named(name: str) -> Model:
    if name in GALLERY:
        return typed(GALLERY[name])
    if name not in BUILT_IN:
        choices = ", ".join([*BUILT_IN, *GALLERY])
        raise InputError(
            f"{quoted(name)} is not a model or a file. The models: {choices}.", "model"
        )
    return BUILT_IN[name]

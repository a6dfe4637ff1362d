"""Every model that the pages, the API and the shell offer: each module in this package that has a `MODEL`."""

from importlib import import_module
from pkgutil import iter_modules

from services import models
from services.models.declaration import Model


def _discover() -> dict[str, Model]:
    modules = [import_module(f"{models.__name__}.{module.name}") for module in iter_modules(models.__path__)]
    found = sorted((module.MODEL for module in modules if hasattr(module, "MODEL")), key=lambda model: model.place)
    return {model.name: model for model in found}


MODELS = _discover()

"""Let pickles of earlier releases find the classes that have moved since.

A pickle names each class by its module. Importing one of the old modules gives an
empty one, which looks each name up in its new place.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: For each old module, the modules that now hold its classes.
_MODULES = {
    "classifiers._blda": ["classifiers.linear._blda"],
    "classifiers._evidence": ["classifiers.linear._regression"],
    "classifiers._learner": ["classifiers.matched._noise"],
    "classifiers._matched": ["classifiers.matched._filter"],
    "classifiers._p300": ["classifiers.matched._p300"],
    "classifiers._peak": ["classifiers.linear._peak"],
    "classifiers._self_training": ["classifiers.unlabelled._self_training"],
    "core._description": ["core.flashes._description"],
    "core._epochs": ["core.signals._epochs"],
    "core._filters": ["core.signals._filters", "core.signals._causal"],
    "core._gate": ["core.estimators._signature", "core.estimators._base"],
    "core._layout": ["core.flashes._layout"],
    "core._transformers": ["core.estimators._transformers"],
    "evaluation._person": ["evaluation.person._evaluate"],
    "evaluation._sweep": ["evaluation.sweeps._sweep"],
    "online._adapt": ["online.decoding._old_pickles"],
    "online._buffer": ["online.decoding._buffer"],
    "online._characters": ["online.decoding._boundaries"],
    "online._learning": ["online.decoding._refits", "online.decoding._history"],
    "online._model": ["online.decoding._model"],
    "online._speller": ["online.decoding._speller"],
    "speller._reading": ["speller.text._decoder", "speller.text._beam"],
}
#: The new name of each class that has one.
_CLASSES = {
    "Characters": "CharacterBoundaries",
    "Learning": "Refitter",
    "Reading": "TextDecoder",
    "Seen": "PastCharacter",
    "Trained": "FittedFilter",
    "_Path": "Hypothesis",
    "_Slot": "OpenCharacter",
}
_PREFIX = f"{__package__}."


class _OldModules:
    """A finder and loader for ``sys.meta_path``."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in _MODULES:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        places = _MODULES[module.__name__.removeprefix(_PREFIX)]

        def look_up(name: str) -> Any:
            new_name = _CLASSES.get(name, name)
            for place in places:
                new_module = importlib.import_module(_PREFIX + place)
                if not name.startswith("__") and hasattr(new_module, new_name):
                    return getattr(new_module, new_name)
            raise AttributeError(f"{module.__name__} has no attribute {name!r}.")

        vars(module)["__getattr__"] = look_up


def allow_old_modules() -> None:
    """Make the old modules importable."""
    finder: Any = _OldModules()
    sys.meta_path.append(finder)

"""Calibrate road capacity parameters from video-coded passage logs.

Names load on first use, because pandas and statsmodels take seconds to import.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from stopline.errors import DataError, StoplineError, StoreError, UsageError

_HOMES = {
    "errors": ["DataError", "StoplineError", "StoreError", "UsageError"],
}

__all__ = ["DataError", "StoplineError", "StoreError", "UsageError"]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"stopline.{home}"), name)
    raise AttributeError(f"module 'stopline' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


class _Package(ModuleType):
    """Keeps `stopline.ingest` the function when Python binds the sub-package of the same name."""

    def __setattr__(self, name: str, value: Any) -> None:
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package

"""Calibrate road capacity parameters from video-coded passage logs.

The public names are listed in `__init__.pyi`. They load on first use, because pandas takes most of a second to import.
"""

import sys
from types import ModuleType
from typing import Any

import lazy_loader

from stopline.common.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


class _Package(ModuleType):
    """Keeps `stopline.ingest` the function when Python binds the sub-package of the same name."""

    def __setattr__(self, name: str, value: Any) -> None:
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package

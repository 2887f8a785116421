"""Libraries that desq uses but does not install."""

import importlib
from typing import Any

from desq._errors import DesqError


class MissingLibraryError(DesqError, ImportError):
    """A feature needs a library that is not installed."""


def require(module: str, feature: str, package: str) -> Any:
    """Imports a module, or says which package brings it.

    `package` is the library's own name on PyPI, never an extra of desq, which is not there.
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        raise MissingLibraryError(f"{feature} needs {library}: pip install {package}") from error

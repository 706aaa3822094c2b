"""Host tools for the dci coordinate digitizer.

The names in `__all__` are the public API, which docs/python.md describes. All else may change.
"""

import importlib.util

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .api import *  # noqa: F403
else:
    # Loaded at first use, so that the command starts without numpy.
    def __getattr__(name):
        is_module = importlib.util.find_spec(f".{name}", __name__)  # `from . import` asks here
        if name == "__all__" or not (name.startswith("_") or is_module):
            api = importlib.import_module(".api", __name__)
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __getattr__("__all__")

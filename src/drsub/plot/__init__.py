"""Pictures of results and sketches. They need the ``plot`` extra (matplotlib)."""

try:
    import matplotlib.axes  # noqa: F401
except ImportError as error:
    raise ImportError(
        "plots need matplotlib: install drsub's 'plot' extra, or pip install matplotlib"
    ) from error

from drsub.plot._lines import curves, response, sketch
from drsub.plot._plans import allocation, frontier

__all__ = ["allocation", "curves", "frontier", "response", "sketch"]

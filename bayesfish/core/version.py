import functools
import platform
import time

__version__ = "0.3.0"
IMPORTED_AT = time.time()


@functools.cache
def versions() -> dict[str, str]:
    from importlib.metadata import version

    libraries = ("pymc", "pytensor", "numba", "arviz", "numpy", "xarray")
    own = {"bayesfish": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in libraries}

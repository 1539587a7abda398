"""The installed versions."""

import platform
from functools import cache
from importlib.metadata import version

__version__ = version("idiograph")


@cache
def package_versions() -> dict[str, str]:
    """Return the versions that results record."""
    packages = ("idiograph", "numpy", "numba", "llvmlite", "networkx", "h5py")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}

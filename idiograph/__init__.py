"""Simulate an evolving immune network and study every step as a networkx graph.

The public API is the names in the ``__all__`` of ``idiograph``, ``idiograph.topologies`` and
``idiograph.bmodel``. Every other module and name is private.
"""

import lazy_loader as _lazy_loader

# The names are listed in __init__.pyi and load on first use, so importing costs nothing.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)

"""Pickles that can hold lambdas and functions typed in a notebook."""

import inspect
import io
import marshal
import pickle
import sys
from contextlib import ExitStack, suppress
from types import CodeType
from typing import Any

from idiograph.base.user_errors import is_users_file
from idiograph.base.warning import warn

_LARGE = 50_000  # bytes


class Luggage:
    """The large read-only arrays of a first pickle, such as a topology. Each worker gets them once.

    That pickle and later ones leave these out, and `needed` says which of them the latest lacks.
    """

    def __init__(self) -> None:
        self.parts: list[memoryview] = []
        self.needed: list[int] = []
        self.is_closed = False

    def goes_along(self, buffer: pickle.PickleBuffer) -> bool:
        """Return whether an array's data go into the pickle itself."""
        if not (data := buffer.raw()).readonly or data.nbytes < _LARGE:
            return True
        known = [_place(part) for part in self.parts]
        if _place(data) not in known:
            if self.is_closed:
                return True
            self.parts.append(data)
            known.append(_place(data))
        self.needed.append(known.index(_place(data)))
        return False


def _place(data: memoryview) -> tuple[int, int]:
    import numpy as np

    return np.frombuffer(data, np.uint8).ctypes.data, data.nbytes


def by_value(item: object, luggage: Luggage | None = None) -> bytes:
    """Return a pickle for another process with the same Python."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, CodeType):  # This keeps its file's name, which tracebacks need.
                return marshal.loads, (marshal.dumps(item),)
            return super().reducer_override(item)

    try:
        if luggage:
            luggage.needed = []
        pickled = io.BytesIO()
        Pickler(pickled, buffer_callback=luggage and luggage.goes_along).dump(item)
        return pickled.getvalue()
    except Exception as error:
        raise ValueError(f"A rule or metric cannot be sent to the workers: {error}.") from error


def with_users_modules(item: object, luggage: Luggage) -> bytes:
    """Return a pickle that takes along the user's own modules as they are now, settings and all."""
    import cloudpickle

    files = (
        (module, vars(module).get("__file__"))
        for module in list(sys.modules.values())
        if inspect.ismodule(module)
    )
    own = {m for m, file in files if str(file).endswith(".py") and is_users_file(str(file))}
    known = cloudpickle.list_registry_pickle_by_value()
    added = [m for m in own if m.__name__ not in known and sys.modules.get(m.__name__) is m]
    with ExitStack() as stack, suppress(ValueError):  # A module may hold a lock or a connection.
        for module in added:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return by_value(item, luggage)
    by_name = by_value(item, luggage)
    warn("A module of yours cannot be sent to the workers, which import it anew from its file.")
    return by_name

"""Pickles that can hold lambdas and functions typed in a notebook."""

import inspect
import io
import marshal
import sys
from contextlib import ExitStack, suppress
from types import CodeType
from typing import Any

from idiograph.base.user_errors import is_users_file
from idiograph.base.warning import warn


def by_value(item: object) -> bytes:
    """Return a pickle for another process with the same Python."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, CodeType):  # This keeps its file's name, which tracebacks need.
                return marshal.loads, (marshal.dumps(item),)
            return super().reducer_override(item)

    try:
        Pickler(pickled := io.BytesIO()).dump(item)
        return pickled.getvalue()
    except Exception as error:
        raise ValueError(f"A rule or metric cannot be sent to the workers: {error}.") from error


def with_users_modules(item: object) -> bytes:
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
        return by_value(item)
    by_name = by_value(item)
    warn("A module of yours cannot be sent to the workers, which import it anew from its file.")
    return by_name

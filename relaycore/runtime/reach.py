"""Everything that a kernel depends on, across modules."""

import hashlib
from collections.abc import Iterator
from types import CodeType, ModuleType
from typing import Any

from relaycore.kernel import SCALARS, is_kernel


def _referenced(function: Any) -> Iterator[Any]:
    names = function.__code__.co_names
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        if isinstance(value, ModuleType):
            yield from (vars(value)[name] for name in names if name in vars(value))
        else:
            yield value


def kernels_under(root: Any) -> list[Any]:
    """The root and every kernel that it can call."""
    found = [root]
    for function in found:
        found += [value for value in dict.fromkeys(filter(is_kernel, _referenced(function))) if value not in found]
    return found


def fingerprint(root: Any) -> str:
    """Changes with the code or the constants of any kernel under the root. numba's own cache sees one file only."""
    digest = hashlib.sha256()
    for function in kernels_under(root):
        code = function.__code__
        literals = [value for value in code.co_consts if not isinstance(value, CodeType)]
        used = [_identity(value) for value in _referenced(function)]
        digest.update(code.co_code + repr((code.co_names, literals, function.__defaults__, used)).encode())
    return digest.hexdigest()


def _identity(value: Any) -> object:
    if hasattr(value, "tobytes"):
        return value.tobytes()
    return value if isinstance(value, (*SCALARS, tuple)) else getattr(value, "__qualname__", None)

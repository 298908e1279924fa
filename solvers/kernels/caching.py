"""Where compiled kernels are kept. A cache that is damaged or full costs time, and nothing else."""

import getpass
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from solvers.core.hashing import digest
from solvers.core.locks import has_flock
from solvers.core.text import warn
from solvers.kernels.fingerprint import text_fingerprint

# They change the machine code, but Numba's own key leaves them out.
_CODE_OPTIONS = "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "BOUNDSCHECK"


class _Forgiving(FunctionCache):
    """Reading a damaged pickle may raise anything."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import its whole compiler, though loading needs only its runtime."""
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:
            _say_once("some compiled kernels in {} are damaged, so they are compiled again")
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except Exception as error:
            _cannot_keep(error)


def enable_caching(
    compiled: Any, function: Callable[..., Any]
) -> Callable[[], AbstractContextManager[object]]:
    """Returns a lock, so that a second process waits for the first, and then loads its work.

    Numba misses edits to a callee in another file, so the folder is named after them all.
    """
    root = _cache_root()
    if root is None:
        return nullcontext
    options = (str(getattr(numba.config, name, "")) for name in _CODE_OPTIONS)
    folder = (
        root / f"{function.__module__}-{digest(text_fingerprint(function.__module__), *options)}"
    )
    default, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        folder.mkdir(exist_ok=True)  # or Numba would turn to a folder that misses those edits
        compiled._cache = _Forgiving(function)
    except (OSError, RuntimeError) as error:
        return partial(_uncached, error)
    finally:
        numba.config.CACHE_DIR = default
    return partial(_locked, root / f"{folder.name}.{function.__name__}.lock")


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    with ExitStack() as stack:
        with suppress(OSError):
            if has_flock(path.parent):
                stack.enter_context(FileLock(path))
        yield


def _uncached(error: Exception) -> AbstractContextManager[object]:
    _cannot_keep(error)
    return nullcontext()


def _cannot_keep(error: Exception) -> None:
    cause = getattr(error, "strerror", None) or type(error).__name__
    _say_once(
        f"compiled kernels cannot be kept in {{}} ({cause}), so each run compiles them; "
        "NUMBA_CACHE_DIR names another folder"
    )


@cache
def _say_once(message: str) -> None:
    warn(message.format(_cache_root()))


@cache
def _cache_root() -> Path | None:
    for candidate in (_configured_root, _home_root, _temporary_root):
        with suppress(OSError, KeyError, RuntimeError):
            if root := candidate():
                root.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=root).close()
                return root
    return None


def _configured_root() -> Path | None:
    folder = os.environ.get("NUMBA_CACHE_DIR", "").strip()
    return Path(folder).expanduser().absolute() / "satlab" if folder else None


def _home_root() -> Path:
    """By the XDG specification, a path that is not absolute counts as unset."""
    folder = Path(os.environ.get("XDG_CACHE_HOME", ""))
    return (folder if folder.is_absolute() else Path.home() / ".cache") / "satlab"


def _temporary_root() -> Path:
    root = Path(tempfile.gettempdir()) / f"satlab-{getpass.getuser()}"
    root.mkdir(mode=0o700, exist_ok=True)
    if hasattr(os, "getuid") and root.lstat().st_uid != os.getuid():
        raise PermissionError("cached kernels are code, so the folder must be the user's own")
    return root

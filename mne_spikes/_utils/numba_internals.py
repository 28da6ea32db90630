"""All that needs numba's private names: a safe cache, and quicker compiling.

If numba has changed them, kernels are compiled in its usual way and are not cached.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from .files import replacing

_PACKAGE = Path(__file__).parents[1]
# Where the helpers and the constants of any kernel may come from.
_SHARED = ("_utils", "_signal", "candidates", "classifiers", "features", "_engine")
_CHANGED = (AttributeError, ImportError, TypeError)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


@cache
def _sources(folder: Path) -> str:
    """Digest the source in a folder, and the versions that compile it."""
    files = (
        hashlib.sha256(p.read_bytes()).digest() for p in sorted(folder.rglob("*.py"))
    )
    return _digest(*files, numba.__version__, llvmlite.__version__, np.__version__)


class KernelCache:
    """Keeps each compilation in a file that is named for all that it depends on.

    numba's own cache notices changes only to a kernel's own file. Its index is also
    shared by processors and signatures, so processes that write at once can mix it up.
    """

    def __init__(self, function: Callable[..., Any]):
        self._function, self._source = function, Path(function.__code__.co_filename)

    @cached_property
    def _storage(self) -> Any:
        """Give what packs code for a writable folder, or None if there is none."""
        with suppress(RuntimeError, *_CHANGED):
            from numba.core.caching import CompileResultCacheImpl

            return CompileResultCacheImpl(self._function)
        return None

    @property
    def cache_path(self) -> str | None:
        """The folder."""
        return self._storage and self._storage.locator.get_cache_path()

    @cached_property
    def _stems(self) -> tuple[str, str]:
        """Give the start of this kernel's files, and of those that are up to date."""
        python = sys.implementation.cache_tag
        kernel = f"{self._source.stem}.{self._function.__name__}.{python}"
        folders = sorted({self._source.parent, *(_PACKAGE / name for name in _SHARED)})
        return kernel, f"{kernel}.{_digest(*map(_sources, folders))}"

    def _path(self, signature: Any, codegen: Any) -> Path:
        machine = _digest(str(signature), codegen.magic_tuple())
        return Path(str(self.cache_path), f"{self._stems[1]}.{machine}.nbc")

    def has_any(self) -> bool:
        """Tell whether this version of the kernel has been compiled before."""
        folder = self.cache_path
        return bool(folder) and any(Path(str(folder)).glob(f"{self._stems[1]}.*.nbc"))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Give a compilation, or None. numba would first load all of its compiler."""
        with suppress(OSError, EOFError, pickle.UnpicklingError, *_CHANGED):
            from numba.core.runtime import rtsys

            packed = pickle.loads(self._path(signature, context.codegen()).read_bytes())
            rtsys.initialize(context)
            return self._storage.rebuild(context, packed)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Keep a compilation if there is room, and drop those of other versions."""
        with suppress(OSError, *_CHANGED):
            from numba.core.serialize import dumps

            if not self._storage.check_cachable(result):
                return
            path, (kernel, current) = self._path(signature, result.codegen), self._stems
            with replacing(path) as temporary:
                temporary.write_bytes(dumps(self._storage.reduce(result)))
            for old in path.parent.glob(f"{kernel}.*.nbc"):
                if not old.name.startswith(current):
                    old.unlink()


def cached(dispatcher: Any) -> Any:
    """Give a kernel our cache."""
    dispatcher._cache = KernelCache(dispatcher.py_func)
    return dispatcher


def cache_of(dispatcher: Any) -> KernelCache:
    """Give a kernel's cache."""
    return dispatcher._cache


def quick_options() -> dict[str, Any]:
    """Give numba's options to optimise a kernel once, with its helpers inlined.

    It would otherwise optimise each function alone, and then each module twice.
    """
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class Library(JITCodeLibrary):
        is_helper = False

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            level = {"opt": 0, "loop_vectorize": False} if self.is_helper else {}
            try:
                passes, builder = self._codegen._module_pass_manager(**level)
                passes.run(self._final_module, builder)
            except _CHANGED:
                super()._optimize_final_module()

    class QuickCompiler(Compiler):
        def compile_extra(self, function: Callable[..., Any]) -> Any:
            library = Library(self.state.targetctx.codegen(), function.__qualname__)
            library.is_helper = self.state.flags.no_cpython_wrapper
            library.enable_object_caching()
            self.state.library = library
            return super().compile_extra(function)

    return {"pipeline_class": QuickCompiler}

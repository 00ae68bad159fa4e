"""Calls from one jitted function to another, compiled once.

Numba treats every callee as a program of its own. It wraps it for Python, optimises it and makes
machine code of it, and then does all that again inside each caller up the chain. It also compiles
a callee anew for each constant that it is passed. Here a callee is only translated to LLVM's
language, once for each set of types. It is optimised with the function that Python called.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import codegen, compiler, registry, types, typing
from numba.core.compiler_lock import global_compiler_lock


class LinkingDispatcher(registry.CPUDispatcher):
    """Numba's jitted function, with a cheaper version of itself for jitted callers."""

    _compiler: Any
    targetctx: Any

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._as_callee: dict[tuple[Any, ...], Any] = {}

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, _collector_paused():
            return super().compile(sig)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba asks this for the type of a call from jitted code."""
        parameters, folded = self._compiler.fold_argument_types(args, kws)
        kinds, name = tuple(map(types.unliteral, folded)), self.py_func.__name__
        if kinds not in self._as_callee:
            self._as_callee[kinds] = self._translate(kinds)
        signatures = [self._as_callee[kinds].signature]
        return typing.make_concrete_template(name, name, signatures), parameters, kinds, {}

    def get_overload(self, sig: Any) -> Any:
        """Numba asks this for the key under which that call's code is registered."""
        callee = self._as_callee.get(tuple(sig)) if isinstance(sig, tuple) else None
        return callee.fndesc if callee else super().get_overload(sig)

    def _translate(self, kinds: tuple[Any, ...]) -> Any:
        flags, target = compiler.Flags(), self.targetctx
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        library = _LinkOnlyLibrary(target.codegen(), self.py_func.__qualname__)
        with global_compiler_lock, self._compiling_counter:
            pipeline = _CalleePipeline(self.typingctx, target, library, kinds, None, flags, {})
            callee = pipeline.compile_extra(self.py_func)
        target.insert_user_function(callee.fndesc, callee.fndesc, [library])
        return callee


class _CalleePipeline(compiler.Compiler):
    def define_pipelines(self) -> Any:
        # Numba compiles `np.empty` and the like once for each set of flags, as they were before
        # this point. So changing them only now lets callers and callees share that code.
        flags = self.state.flags
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        return super().define_pipelines()


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    """LLVM code that is never run as it stands."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes millions of objects, which Python's collector would search time and again."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()

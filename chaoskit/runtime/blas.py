"""Holds BLAS at one thread while our own threads work, and then gives its threads back.

threadpoolctl does not see Apple's Accelerate, which therefore keeps its threads. Only speed depends
on the limit.
"""

import os
import sys
import threading
from typing import Any

from threadpoolctl import ThreadpoolController


class _SerialBlas:
    """A context that any number of threads may enter and leave, in any order.

    Some libraries have one limit for the whole process (OpenBLAS as NumPy ships it), which is
    restored when the last caller leaves. Others have a limit for each thread (MKL, and builds on
    OpenMP), which each caller restores for itself.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0
        self._process_limits: dict[Any, int] = {}
        self._this_thread = threading.local()
        self._is_process_wide: dict[str, bool] = {}
        self._controller: Any = None
        self._no_library: Any = None
        self._modules_seen = 0

    def __enter__(self) -> None:
        with self._lock:
            if self._modules_seen != len(sys.modules):  # an import may have brought another BLAS
                self._controller = ThreadpoolController().select(user_api="blas")
                self._no_library = self._controller.select(user_api="none")
                self._modules_seen = len(sys.modules)
            libraries = self._controller.lib_controllers
            before = {lib: limit for lib in libraries if (limit := lib.num_threads or 1) > 1}
            self._set(dict.fromkeys(before, 1))
            thread_limits = {}
            for library, limit in before.items():
                if not self._has_one_limit(library):
                    thread_limits[library] = limit
                elif library.num_threads == 1:  # or else the host program holds the limit
                    self._process_limits[library] = limit
            self._thread_stack().append(thread_limits)
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if stack := self._thread_stack():  # a dropped generator may end in another thread
                self._set(stack.pop())
            if self._callers == 0:
                self._set(self._process_limits)
                self._process_limits = {}

    def _thread_stack(self) -> list[dict[Any, int]]:
        return vars(self._this_thread).setdefault("limits", [])

    def _set(self, limits: dict[Any, int]) -> None:
        for library, limit in limits.items():
            library.set_num_threads(limit)
        if limits:
            # From threadpoolctl 3.8 on, the thread that sets OpenBLAS's limit owns it, and other
            # threads' settings are ignored. Leaving a block, even an idle one, gives it up.
            with self._no_library.limit(limits=None):
                pass

    def _has_one_limit(self, library: Any) -> bool:
        """Whether a new thread sees the limit that this one has just set."""
        if library.filepath not in self._is_process_wide:
            seen: list[int] = []
            witness = threading.Thread(target=lambda: seen.append(library.num_threads))
            witness.start()
            witness.join()
            self._is_process_wide[library.filepath] = seen == [library.num_threads]
        return self._is_process_wide[library.filepath]

    def renew_lock(self) -> None:
        """A forked child must not wait for a thread that stayed in its parent."""
        self._lock = threading.Lock()


serial_blas = _SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=serial_blas.renew_lock)

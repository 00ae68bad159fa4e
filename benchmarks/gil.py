"""The share of a call's processor time in which it holds Python's global lock, the GIL.

A timer on the process's CPU time raises a signal every few milliseconds. Its handler is machine
code, so it runs at once, whatever was interrupted, and asks Python whether that thread holds the
lock. Other programs on the machine do not disturb the count. It needs Linux or macOS.
"""

import ctypes
import os
import signal
from collections.abc import Callable
from math import sqrt
from tempfile import TemporaryFile
from typing import NamedTuple

import numba


class Share(NamedTuple):
    value: float
    standard_error: float

    def __str__(self) -> str:
        return f"{100 * self.value:.1f} ± {100 * self.standard_error:.1f}%"


def gil_share(run: Callable[[], object], samples: int = 2000) -> Share:
    """Repeats `run`, which should use one thread, until the timer has struck so many times."""
    run()
    library = ctypes.CDLL(None)
    holds_lock = ctypes.CFUNCTYPE(ctypes.c_int)(("PyGILState_Check", ctypes.pythonapi))
    seek = ctypes.CFUNCTYPE(ctypes.c_long, ctypes.c_int, ctypes.c_long, ctypes.c_int)(
        ("lseek", library)
    )
    # The counters are the positions of two files, which a signal's handler may safely move.
    with TemporaryFile() as first, TemporaryFile() as second:
        held, free = first.fileno(), second.fileno()

        @numba.cfunc("void(int32)")
        def count(_: int) -> None:
            seek(held if holds_lock() else free, 1, os.SEEK_CUR)

        def counted(counter: int) -> int:
            return os.lseek(counter, 0, os.SEEK_CUR)

        library.signal(signal.SIGPROF, ctypes.c_void_p(count.address))
        signal.setitimer(signal.ITIMER_PROF, 0.001, 0.001)
        try:
            while (total := counted(held) + counted(free)) < samples:
                run()
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
            signal.signal(signal.SIGPROF, signal.SIG_IGN)
        share = counted(held) / total
    return Share(share, sqrt(share * (1 - share) / total))

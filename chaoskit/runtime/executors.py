"""Executors that users bring: `concurrent.futures`' own, and Dask clients."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, InvalidStateError
from contextlib import suppress
from typing import Any

from .errors import InputError


def as_executor(executor: Any) -> Any:
    """A `concurrent.futures.Executor` as it is, or one that runs on a Dask client."""
    if hasattr(executor, "get_executor"):
        return _DaskExecutor(executor)
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor must be a concurrent.futures.Executor or a Dask client; got {executor!r}"
        )
    return executor


class _DaskExecutor(Executor):
    """Dask's own executor, except that a failure of the cluster raises `BrokenExecutor`.

    That is what a broken process pool raises. Dask itself cancels the tasks, with no reason given.
    """

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        address = getattr(client.scheduler, "address", None)
        self._name = f"the Dask scheduler at {address}" if address else "the Dask scheduler"

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
        try:
            remote = self._executor.submit(function, *arguments, **options)
        except Exception as error:
            if self._client.status == "running":
                raise
            raise BrokenExecutor(f"the connection to {self._name} is closed") from error
        local: Future[Any] = Future()

        def pass_on_cancellation(_: object) -> None:
            if local.cancelled():
                with suppress(Exception):  # the cluster may be gone, and the task with it
                    remote.cancel()

        local.add_done_callback(pass_on_cancellation)
        remote.add_done_callback(lambda _: self._pass_on_outcome(remote, local))
        return local

    def _pass_on_outcome(self, remote: Future[Any], local: Future[Any]) -> None:
        from distributed import KilledWorker

        error: BaseException | None
        if remote.cancelled():
            error = BrokenExecutor(f"{self._name} was lost, or it cancelled the work")
        elif isinstance(error := remote.exception(), KilledWorker):
            error = BrokenExecutor(f"Dask workers died on one task, perhaps out of memory: {error}")
        with suppress(InvalidStateError):  # the caller has cancelled it
            if error is None:
                local.set_result(remote.result())
            else:
                local.set_exception(error)
        if local.cancelled():
            local.set_running_or_notify_cancel()  # wakes whoever waits for it

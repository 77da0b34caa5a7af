"""Running tasks in order on this process, this machine's cores, or a Dask cluster."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError
from itertools import chain, islice
from queue import SimpleQueue
from typing import Any, TypeVar

import loky

from magmsk.errors import InputError, ToolError

_Result = TypeVar("_Result")
MAX_JOBS = 1024
_IDLE_SECONDS = 20  # so that the workers of a killed run do not stay
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Workers:
    """`jobs` processes, by default one a core; or the Dask cluster at `scheduler`."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and not 1 <= jobs <= MAX_JOBS:
            raise InputError(f"jobs must be 1 to {MAX_JOBS}, not {jobs}")
        self._jobs = jobs or loky.cpu_count()
        self._cluster = _connect(scheduler) if scheduler else None

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        if self._cluster:
            self._cluster.close()

    def results(self, tasks: Iterable[Callable[[], _Result]]) -> Generator[_Result, None, None]:
        """Each task's result, in order. `tasks` may be endless.

        A task is only handed out when a worker is free, since it cannot be called back.
        """
        first = list(islice(tasks := iter(tasks), 2))
        tasks = chain(first, tasks)
        # A lone task would only wait for a process to start.
        if self._cluster is None and (self._jobs == 1 or len(first) < 2):
            yield from (task() for task in tasks)
            return
        pending: deque[Any] = deque()
        finished: SimpleQueue[None] = SimpleQueue()
        try:
            for task in tasks:
                pending.append(self._submit(task))
                pending[-1].add_done_callback(lambda _: finished.put(None))
                while pending and (pending[0].done() or self._is_busy(pending)):
                    if pending[0].done():
                        yield pending.popleft().result()
                    else:
                        finished.get()
            while pending:
                yield pending.popleft().result()
        except (BrokenExecutor, CancelledError, OSError) as error:
            cause = type(error).__name__
            raise ToolError(f"lost the workers ({cause}); a run with a file can resume") from error
        finally:
            for future in pending:
                future.cancel()

    def _submit(self, task: Callable[[], Any]) -> Any:
        if self._cluster:
            return self._cluster.submit(_call, _Opaque(task), pure=False)
        pool = loky.get_reusable_executor(self._jobs, timeout=_IDLE_SECONDS, env=_ONE_THREAD)
        return pool.submit(task)

    def _is_busy(self, pending: deque[Any]) -> bool:
        slots = self._jobs
        if self._cluster:  # a second task for each thread hides the network's delay
            slots = 2 * max(sum(self._cluster.nthreads().values()), 1)
        return len(pending) > 2 * slots or sum(not each.done() for each in pending) >= slots


class _Opaque:
    """Keeps Dask from taking a task's arguments apart."""

    def __init__(self, task: Callable[[], Any]) -> None:
        self.task = task


def _call(wrapped: _Opaque) -> Any:
    return wrapped.task()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ToolError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler {address}: {str(error).splitlines()[0]}") from None

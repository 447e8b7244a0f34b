"""The one seam for independent tasks: local processes, or any executor you pass."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import as_completed
from multiprocessing import current_process, parent_process
from typing import Any, TypeVar

from tqdm import tqdm

__all__ = ["run"]

Task = TypeVar("Task")
Result = TypeVar("Result")

_in_worker = False


def run(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    executor: Any = None,
    label: str = "tasks",
) -> list[Result]:
    """Return `function(task)` for each task, in order.

    Parameters
    ----------
    executor
        A `concurrent.futures.Executor` or a `dask.distributed.Client`. By default, one local
        process for each core; a lone task, or a call from inside a task, runs in place.
    label
        Shown on the progress bar.
    """
    results = dict(as_finished(function, list(tasks), executor, label))
    return [results[position] for position in range(len(results))]


def as_finished(
    function: Callable[[Task], Result], tasks: list[Task], executor: Any, label: str
) -> Iterator[tuple[int, Result]]:
    """Yield each task's position and result as soon as it is done."""
    if executor is None and (len(tasks) <= 1 or _in_worker or current_process().daemon):
        yield from enumerate(map(function, tasks))
        return
    pool = _pool(executor)
    futures = {pool.submit(_call, function, task): i for i, task in enumerate(tasks)}
    failure: BaseException | None = None
    try:
        for future in progress(as_completed(futures), label, len(tasks)):
            if future.cancelled():
                failure = failure or RuntimeError(f"The executor cancelled some of the {label}.")
            elif future.exception() is None:
                yield futures[future], future.result()
            elif failure is None:
                # Tasks already running may finish, so that a caller who saves results loses none.
                failure = future.exception()
                for other in futures:
                    other.cancel()
        if failure is not None:
            raise failure
    finally:
        for future in futures:
            future.cancel()


def progress(items: Iterable[Task], label: str, total: int | None = None) -> Iterable[Task]:
    """A bar that appears only when the work proves long. TQDM_DISABLE=1 turns it off."""
    return items if _in_worker else tqdm(items, desc=label, total=total, delay=3, leave=False)


def _pool(executor: Any) -> Any:
    if executor is None:
        # loky needs no `__main__` guard, and can ship functions defined in a notebook.
        from loky import get_reusable_executor

        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        return get_reusable_executor(timeout=60, env=one_thread)
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise TypeError(f"executor must be an Executor or a Dask Client, not {executor!r}.")
    return executor


def _call(function: Callable[[Task], Result], task: Task) -> Result:
    global _in_worker
    _in_worker = parent_process() is not None
    return function(task)

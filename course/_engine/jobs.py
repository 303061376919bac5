"""Long jobs that do not depend on each other, run side by side on threads or on an executor."""

from collections.abc import Callable, Sequence
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeVar

import numpy as np

from course._engine.limits import cores
from course._engine.running import Progress, Workers
from course.model.inputs import check_count

Result = TypeVar("Result")


class Link(Progress):
    """A job's progress, which the caller reads, and its threads and stop flag, which it sets.

    In another process the job holds only a copy: there it is unseen, and runs to its end.
    """

    def __init__(self, threads: int) -> None:
        self.threads, self.done, self.stop = threads, 0.0, np.zeros(1, dtype=np.bool_)

    def advance(self, amount: float = 1) -> None:
        if self.stop[0]:
            raise CancelledError
        self.done += amount

    def __reduce__(self) -> tuple:
        return Link, (self.threads,)


class Crew(Workers):
    """A job's threads. Its own joins in the work, as it need not listen for the stop button."""

    def __init__(self, link: Link, most: int) -> None:
        super().__init__(most)
        self.link, self.threads, self.stop = link, link.threads, link.stop

    def together(self, work: Callable[[], None], threads: int, watch: Callable[[], None]) -> None:
        others = [self._pool.submit(work) for _ in range(threads - 1)]
        work()
        for future in others:
            future.result()
        watch()
        self.threads = self.link.threads


def run_jobs(
    jobs: Sequence[Callable[[Workers, Progress], Result]],
    steps: int,
    label: str,
    executor: Executor | None,
    threads: int | None,
) -> list[Result | Exception]:
    """The result of each job, or the error that ended it. A job makes about `steps` of progress.

    With no executor the jobs share `threads`. With one, each job has that many, or else one.
    """
    if not (executor is None or isinstance(executor, Executor)):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}. "
            "Give one such as ProcessPoolExecutor(), or for Dask client.get_executor()."
        )
    if threads is None:
        threads = cores() if executor is None else 1
    threads = check_count(threads, "threads")
    is_shared = executor is None

    def share_of(jobs_left: int) -> int:
        return max(1, threads // jobs_left) if is_shared else threads

    with ExitStack() as leaving:
        if executor is None:
            executor = leaving.enter_context(ThreadPoolExecutor(threads))
        progress = leaving.enter_context(Progress(steps * len(jobs), label))
        links: dict[Future, Link] = {}
        leaving.callback(_stop, links)
        for job in jobs:
            link = Link(share_of(len(jobs)))
            links[_submit(executor, partial(_run, job, link, threads))] = link
        waiting = set(links)
        while waiting:  # in short waits, so that the stop button is heard on Windows too
            waiting = wait(waiting, timeout=0.1).not_done
            for future in waiting:  # the last jobs take over the threads that the others have left
                links[future].threads = share_of(len(waiting))
            done = sum(min(links[f].done, steps) if f in waiting else steps for f in links)
            progress.advance(done - progress.done)
        return [_outcome(future) for future in links]


def _run(job: Callable[[Workers, Progress], Result], link: Link, most: int) -> Result:
    with Crew(link, most) as workers:
        return job(workers, link)


def _submit(executor: Executor, call: Callable[[], Any]) -> Future:
    try:
        return executor.submit(call)
    except Exception as error:  # a pool that breaks now may already have finished other jobs
        failed: Future = Future()
        failed.set_exception(error)
        return failed


def _outcome(future: Future) -> Any:
    try:
        return future.result()
    except Exception as error:
        signs = "pickle", "local object"  # the wording depends on Python's version
        if isinstance(error, BrokenExecutor) or any(sign in str(error) for sign in signs):
            error.add_note(
                "Another process must be able to load the model. Define its functions in a .py "
                'file, and start a script\'s work under `if __name__ == "__main__":`.'
            )
        return error


def _stop(links: dict[Future, Link]) -> None:
    for future in links:  # first, or a thread that we set free would take up a waiting job
        future.cancel()
    for link in links.values():
        link.stop[0] = True

"""Running long work: seeds, memory, threads, the progress bar and the stop button."""

import math
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from numbers import Integral
from typing import Any, Self, TypeVar

import numpy as np

from course._engine.limits import cores
from course.model.inputs import check_count

Seed = int | np.random.Generator | None
Result = TypeVar("Result")

QUIET_SECONDS = 1.0  # work that ends sooner shows no progress bar
LARGEST_CHUNK = 1000  # runs


def check_seed(seed: Seed) -> int:
    """The seed as an int, which is all that is needed to repeat a result."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**63))
    if not isinstance(seed, Integral) or seed < 0:
        raise ValueError(
            f"seed is {seed!r}. Give a whole number (zero or more), a NumPy Generator, or None."
        )
    return int(seed)


def new_key(seed: int | np.random.Generator) -> np.uint64:
    """The number from which a kernel derives each run's own random stream."""
    return np.random.default_rng(seed).integers(2**64, dtype=np.uint64)


class Progress:
    """A progress bar that appears only once the work has proved to be slow."""

    compiling: list[None] = []  # not empty while a kernel is being compiled or loaded

    def __init__(self, total: float, label: str) -> None:
        self.total, self.label, self.done = total, label, 0.0
        self.started = time.monotonic()
        self.bar: Any = None

    def advance(self, amount: float = 1) -> None:
        self.done += amount
        if self.bar is not None:
            self.bar.update(amount)
        elif self.compiling:
            self.started = time.monotonic()
        elif time.monotonic() - self.started > QUIET_SECONDS and is_watched():
            from tqdm.auto import tqdm

            self.bar = tqdm(
                desc=self.label,
                total=self.total,
                initial=self.done,
                leave=False,
                miniters=0,
                mininterval=0.3,
                bar_format="{l_bar}{bar}| {elapsed} so far, {remaining} to go",
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.bar is not None:
            self.bar.close()


def is_watched() -> bool:
    """Whether a bar would be seen, in a notebook or a terminal, and not clutter a log."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    return (hasattr(shell, "kernel") or is_terminal) and not os.getenv("TQDM_DISABLE")


class Workers:
    """Threads that share out runs. Use it in a `with` block.

    Compiled code cannot hear Jupyter's stop button. So it runs in other threads and watches
    `stop[0]`, while this thread listens, and raises that flag on leaving the block.
    """

    def __init__(self, threads: int | None) -> None:
        self.threads = cores() if threads is None else check_count(threads, "threads")
        self.stop = np.zeros(1, dtype=np.bool_)
        self._pool = ThreadPoolExecutor(self.threads)

    def share(
        self,
        work: Callable[[int, int], Result],
        runs: int,
        progress: Progress | None = None,
        smallest: int = 1,
    ) -> list[Result]:
        """Call `work(first, last)` on chunks that together cover `range(runs)`.

        Small chunks keep the threads evenly busy, but none need be below `smallest`.
        """
        size = max(smallest, min(runs // (8 * self.threads), max(LARGEST_CHUNK, runs // 1000)))
        size = math.ceil(runs / (self.threads * math.ceil(runs / (self.threads * size))))  # equal
        chunks = [(first, min(first + size, runs)) for first in range(0, runs, size)]
        futures = [self._pool.submit(work, *chunk) for chunk in chunks]
        results = []
        for future, (first, last) in zip(futures, chunks, strict=True):
            while not wait([future], timeout=0.1).done:  # Windows cannot interrupt an endless wait
                if progress:
                    progress.advance(0)
            results.append(future.result())
            if progress:
                progress.advance(last - first)
        return results

    def together(self, work: Callable[[], None], threads: int, watch: Callable[[], None]) -> None:
        """Call `work()` on several threads at once, and `watch()` now and then and at the end."""
        futures = [self._pool.submit(work) for _ in range(threads)]
        while wait(futures, timeout=0.1).not_done:
            watch()
        for future in futures:
            future.result()
        watch()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop[0] = True
        self._pool.shutdown(cancel_futures=True)

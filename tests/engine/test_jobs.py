"""Jobs side by side: their progress, their failures, and the stop button."""

import _thread
import threading
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor

import pytest

from course._engine import jobs
from course._engine.jobs import run_jobs


def test_jobs_run_at_once_and_their_progress_shows_before_they_end(monkeypatch):
    both, seen = threading.Barrier(2, timeout=30), threading.Event()

    class Bar(jobs.Progress):
        def advance(self, amount=1):
            self.done += amount
            if self.done == 6:
                seen.set()

    def job(workers, progress):
        both.wait()
        progress.advance(3)
        return seen.wait(30)

    monkeypatch.setattr(jobs, "Progress", Bar)
    assert run_jobs([job, job], 10, "", None, 2) == [True, True]


@pytest.mark.parametrize("own", [False, True])
def test_the_stop_button_ends_running_jobs_and_starts_no_more(own):
    flags = []

    def job(workers, progress):
        flags.append(workers.stop)
        time.sleep(0.2)
        _thread.interrupt_main()
        for _ in range(3000):
            progress.advance()
            time.sleep(0.01)
        flags.append("never stopped")

    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt):
        run_jobs([job] * 5, 10, "", pool if own else None, 1)
    assert [flag[0] for flag in flags] == [True]


def test_the_last_job_takes_over_the_threads_that_the_others_leave():
    started = threading.Event()

    def short(workers, progress):
        return started.wait(30)

    def long(workers, progress):
        first = workers.threads
        started.set()
        for _ in range(3000):
            workers.together(lambda: time.sleep(0.01), workers.threads, lambda: None)
            if workers.threads > first:
                break
        everyone = threading.Barrier(workers.threads, timeout=30)
        workers.together(everyone.wait, workers.threads, lambda: None)
        return first, workers.threads

    assert run_jobs([short, long], 1, "", None, 3) == [True, (1, 3)]


def test_a_pool_that_breaks_keeps_what_it_finished():
    class Fragile(ThreadPoolExecutor):
        def submit(self, call):
            if self._threads:
                raise BrokenExecutor
            return super().submit(call)

    with Fragile(1) as pool:
        first, second = run_jobs([lambda *_: 1] * 2, 1, "", pool, None)
    assert first == 1 and isinstance(second, BrokenExecutor)

"""Time ours and theirs on the same work, and check that they give the same answer."""

import time

import numpy as np

REPEATS, PATIENCE = 15, 15.0  # stop repeating once this many seconds are spent on each


def in_turns(works):
    """For each warm `work(seed)`: its median time, and what each timed call gave.

    They take turns, so that a slow minute on a shared machine falls on them all.
    """
    times, results = [[] for _ in works], [[] for _ in works]
    for work in works:
        work(0)
    for seed in range(1, REPEATS + 1):
        for work, took, found in zip(works, times, results, strict=True):
            start = time.perf_counter()
            found.append(work(seed))
            took.append(time.perf_counter() - start)
        if seed >= 3 and np.sum(times) > PATIENCE * len(works):
            break
    return list(zip(np.median(times, axis=1), results, strict=True))


def seconds(work):
    return in_turns([work])[0]


def mean_and_error(results):
    """Of all the numbers that the calls gave, which are independent draws."""
    sample = np.concatenate([np.ravel(result) for result in results])
    return sample.mean(), sample.std(ddof=1) / np.sqrt(len(sample))


def race(title, answer, makers, tolerance=None):
    """Print one table. `makers` maps a name to a function that sets up its work, ours first.

    Answers must agree to `tolerance` if they are exact, or else within five standard errors.
    """
    print(f"\n{title}\n  {'':<28}{'seconds':>9}{'÷ ours':>9}   {answer}")
    ours, works = None, {}
    for name, make in makers.items():
        try:
            works[name] = make()
        except ModuleNotFoundError as error:
            print(f'  {name:<28}needs {error.name}: pip install -e ".[peers]"')
    for name, (took, results) in zip(works, in_turns(works.values()), strict=True):
        mean, error = mean_and_error(results)
        ours = ours or (took, mean, error)
        shown = f"{mean:.8f}" if tolerance else f"{mean:.5g} ± {error:.2g}"
        print(f"  {name:<28}{took:9.4f}{took / ours[0]:9.2f}   {shown}", flush=True)
        if not abs(mean - ours[1]) <= (tolerance or 5 * np.hypot(error, ours[2])):
            raise SystemExit(f"{name} disagrees with ours, so its time means nothing.")

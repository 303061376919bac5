"""What the first call costs, each time in a new Python."""

import os
import statistics
import subprocess
import sys
import tempfile

SIMULATE = (
    "course.stochastic_euler(course.Model(course.Flow('I', 'R', {})), dict(I=9), {{}}, [0, 1])"
)
FIRST, SECOND = SIMULATE.format(1), SIMULATE.format("'I / 2'")
GROUPS = (
    "import numpy as np; from course import Flow, Model; "
    "model = Model(Flow('S', 'I', 'mix(I / 1000)'), Flow('I', 'R', 1), groups=range(50), "
    "contacts=np.random.default_rng(1).random((50, 50)) / 10); "
    "course.stochastic_euler(model, dict(S=990, I=10), {}, [0, 1])"
)
EVENTS = GROUPS.replace("stochastic_euler", "gillespie")
TOWNS = "from tests.outbreaks import town"
LONDON = "pomp, params = town('London'); pomp.simulate(params)"
FILTER = "pomp, params = town('London'); pomp.particle_filter(params, particles=10)"
WARM_UP = "from course.cli.warm_up import warm_up; warm_up()"


def timed(code, before="", repeats=5, **environment):
    script = (
        f"import time\n{before}\nt = time.perf_counter()\n{code}\nprint(time.perf_counter() - t)"
    )
    command, environment = [sys.executable, "-c", script], os.environ | environment
    runs = (subprocess.check_output(command, env=environment) for _ in range(repeats))
    return statistics.median(map(float, runs))


def main():
    with tempfile.TemporaryDirectory() as empty:
        cache = {"NUMBA_CACHE_DIR": empty}
        rows = {
            "import matplotlib.pyplot": timed("import matplotlib.pyplot"),
            "import course": timed("import course"),
            "import course, and use_style()": timed("import course; course.use_style()"),
            "compile every kernel, once": timed(WARM_UP, repeats=1, **cache),
            "first simulation, kernels cached": timed(FIRST, "import course", **cache),
            "a second model": timed(SECOND, f"import course; {FIRST}", **cache),
            "a model with fifty groups": timed(GROUPS, f"import course; {FIRST}", **cache),
            "that, by Gillespie's method": timed(EVENTS, f"import course; {FIRST}", **cache),
            "London, as the first simulation": timed(LONDON, TOWNS, **cache),
            "London, as the first filter": timed(FILTER, TOWNS, **cache),
        }
    print(f"\n{'Cold starts':<38}seconds")
    for name, took in rows.items():
        print(f"  {name:<36}{took:7.2f}")

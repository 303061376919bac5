"""Race the library against its peers, and measure its scaling, cold starts and lessons.

pip install -e ".[test,peers]"
python -m tests.benchmarks                    everything: about 45 minutes
python -m tests.benchmarks consett sliders    some parts
"""

import os
import platform
import subprocess
import sys
from importlib import metadata

import psutil

RACES = ["consett", "london", "gillespie", "fractional"]  # run on one core, and then on all
OTHERS = ["search", "scaling", "starts", "sliders", "lessons", "coverage"]
PACKAGES = ["numba", "numpy", "pypomp", "jax", "rebop", "gillespy2", "pycaputo"]


def run(part):
    """Each part gets a process of its own, so that no peer's threads outlive their race."""
    path = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]  # GillesPy2's scons
    command = [sys.executable, "-c", f"from tests.benchmarks.{part} import main; main()"]
    return subprocess.call(command, env=os.environ | {"TQDM_DISABLE": "1", "PATH": path})


def main(parts):
    if set(parts) - {*RACES, *OTHERS}:
        sys.exit(f"{__doc__}\nThe parts are: {', '.join(RACES + OTHERS)}.")
    versions = {each.name.lower(): each.version for each in metadata.distributions()}
    print(f"{platform.platform()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {versions.get(name, 'missing')}" for name in PACKAGES))
    failures, me = 0, psutil.Process()
    races = [part for part in parts if part in RACES]
    if races and hasattr(os, "sched_setaffinity"):  # only Linux can hold every peer to one core
        cores = me.cpu_affinity()
        print("\n=== One core ===", flush=True)
        me.cpu_affinity(cores[:1])
        failures += sum(map(run, races))
        me.cpu_affinity(cores)
    print(f"\n=== All {os.cpu_count()} cores ===", flush=True)
    return int(failures + sum(map(run, parts)) != 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or RACES + OTHERS))

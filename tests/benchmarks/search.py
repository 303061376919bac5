"""A search from 8 starts on Consett, on one thread and on all of them."""

from course._engine.limits import cores
from tests.benchmarks.consett import GOOD
from tests.benchmarks.race import in_turns
from tests.models import measles

ESTIMATE = {"beta": "positive", "eta": "probability", "rho": "probability", "k": "positive"}


def main():
    def search(threads):
        return lambda seed: measles().search(GOOD, ESTIMATE, seed=seed, threads=threads).best.loglik

    (one, alone), (all_of_them, shared) = in_turns([search(1), search(None)])
    if alone != shared:
        raise SystemExit("The number of threads changed the result.")
    print(f"\nA search from 8 starts: {one:.2f} s on one thread, {all_of_them:.2f} s on {cores()}")
    print(f"  That is {one / all_of_them:.2f} times as fast.")

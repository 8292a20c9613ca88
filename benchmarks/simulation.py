"""Times `slotloop simulate` beside a vectorised NumPy simulation, and measures its memory.

slotloop is timed as a whole process, with the exact curves and the files. NumPy is timed inside
this one, for the runs alone. Both give the mean, the maximum and three quantiles at every step.
"""

import json
import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

# Threads only slow BLAS down on matrices this small. Set the variable to try them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from numpy.typing import NDArray

from measuring import Command, Json, parser, peak_megabytes, printed, timed

STEPS = 200
QUANTILE_RUNS = 8192
# Runs that advance together, so that NumPy's arrays stay in the cache. The best of these counts.
BLOCKS = (QUANTILE_RUNS, 2 * QUANTILE_RUNS)
EXPERIMENT_1 = {
    "network": {"capacity": 1, "loss": 0.5},
    "schedule": {"slots": [["2"], ["1"]]},
    "plants": [
        {"A": [[0.65, 0.2], [-0.1, 1.1]], "B": [[0], [1]], "K": [[0.1, -1.1]]},
        {"A": [[0.7, 0.1], [-0.2, 1.1]], "B": [[0], [1]], "K": [[0.2, -1.1]]},
    ],
}


def bursty_problem(states: int) -> Json:
    """Two dense, slightly unstable plants that hold their input on a bursty link."""
    rng = np.random.default_rng(0)
    plants = []
    for _ in range(2):
        a = rng.normal(size=(states, states))
        a *= 1.02 / np.abs(np.linalg.eigvals(a)).max()
        plants.append({"A": a.tolist(), "B": rng.normal(size=(states, 2)).tolist(), "R": 100})
    network = {"capacity": 1, "loss": {"rate": 0.1, "burst": 2}, "on_loss": "hold"}
    return {"network": network, "schedule": {"slots": [["2"], ["1"]]}, "plants": plants}


def numpy_block(
    plant: Json, served: list[bool], runs: int, noise: bool, rng: np.random.Generator
) -> NDArray[np.float64]:
    """‖x(t)‖² by time and run, with one column of states per run."""
    a, b, gain = (np.array(plant[key], float) for key in "ABK")
    states, inputs = b.shape
    dynamics = np.hstack([a, b])
    now, later = np.zeros((2, states + inputs, runs))
    now[:states] = rng.uniform(-1, 1, (states, runs))
    bursty, holds = isinstance(plant["loss"], dict), plant["on_loss"] == "hold"
    if bursty:
        (_, fail), (recover, _) = plant["loss"]["transition"]
        good = rng.random(runs) < recover / (fail + recover)
    draws, disturbance = np.empty(runs, np.float32), np.empty((states, runs))
    squares = np.empty((STEPS + 1, runs))
    for step in range(STEPS + 1):
        x, u = now[:states], now[states:]
        np.einsum("ij,ij->j", x, x, out=squares[step])
        if served[step % len(served)]:
            delivered = good if bursty else rng.random(dtype=np.float32, out=draws) >= plant["loss"]
            if holds:
                u += delivered * (gain @ x - u)
            else:
                np.multiply(gain @ x, delivered, out=u)
            np.matmul(dynamics, now, out=later[:states])
        elif holds:
            np.matmul(dynamics, now, out=later[:states])
        else:
            np.matmul(a, x, out=later[:states])
        if holds:
            later[states:] = u
        if noise:
            later[:states] += rng.standard_normal(out=disturbance)
        if bursty:
            rng.random(dtype=np.float32, out=draws)
            good = (good & (draws >= fail)) | (~good & (draws < recover))
        now, later = later, now
    return squares


def numpy_simulation(result: Json, runs: int, noise: bool, block: int) -> list[Json]:
    rng = np.random.Generator(np.random.SFC64(0))
    curves = []
    for plant in result["plants"]:
        served = [plant["name"] in slot for slot in result["slots"]]
        total, largest = np.zeros((2, STEPS + 1))
        for first in range(0, runs, block):
            squares = numpy_block(plant, served, min(block, runs - first), noise, rng)
            total += squares.sum(axis=1)
            np.maximum(largest, squares.max(axis=1), out=largest)
            if first == 0:
                ranks = [QUANTILE_RUNS * percent // 100 for percent in (5, 50, 95)]
                quantiles = np.sort(squares[:, :QUANTILE_RUNS], axis=1)[:, ranks]
        curves.append({"mean": total / runs, "max": largest, "quantiles": quantiles})
    return curves


def run(command: Command) -> Json:
    return json.loads(printed(command)[1])


def fastest(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    return min((timed(work) for _ in range(repeats)), key=lambda pair: pair[0])


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--runs", type=int, default=100_000, help=f"at least {QUANTILE_RUNS}")
    options.add_argument("--repeats", type=int, default=3)
    args = options.parse_args()
    cases = [
        ("Experiment 1", EXPERIMENT_1, False),
        ("Experiment 1 with noise", EXPERIMENT_1, True),
        ("4 states, bursts, hold", bursty_problem(4), False),
        ("12 states, bursts, hold, noise", bursty_problem(12), True),
    ]
    print(f"Two plants, {STEPS} steps, {args.runs:,} runs each; the best of {args.repeats}.\n")
    print("| Case | NumPy | slotloop | Ratio | On one thread |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        problem, saved = Path(folder, "problem.json"), Path(folder, "result.json")

        def judged(contents: Json) -> Json:
            problem.write_text(json.dumps(contents))
            return run([args.binary, "check", str(problem), "--json", "-o", str(saved)])

        def simulate(runs: int, *flags: str) -> list[str]:
            return [
                args.binary,
                "simulate",
                str(saved),
                "--json",
                f"--steps={STEPS}",
                f"--runs={runs}",
                *flags,
            ]

        for name, contents, noise in cases:
            result, flags = judged(contents), ["--noise"] * noise
            ours, answer = fastest(partial(run, simulate(args.runs, *flags)), args.repeats)
            single, _ = fastest(partial(run, simulate(args.runs, *flags, "--threads=1")), args.repeats)
            peers = [partial(numpy_simulation, result, args.runs, noise, block) for block in BLOCKS]
            theirs, curves = min((fastest(peer, args.repeats) for peer in peers), key=lambda pair: pair[0])
            for plant, peer in zip(answer["plants"], curves, strict=True):
                for mean in (plant["mean"], peer["mean"]):
                    np.testing.assert_allclose(mean[:10], plant["exact"][:10], rtol=0.1)
            print(f"| {name} | {theirs:.2f} s | {ours:.3f} s | {theirs / ours:.1f} | {theirs / single:.1f} |")

        judged(EXPERIMENT_1)
        print("\n| Runs of Experiment 1 | Peak memory |\n|--:|--:|")
        for runs in (10_000, 100_000, 1_000_000, 10_000_000):
            print(f"| {runs:,} | {peak_megabytes(simulate(runs)):.1f} MB |")


if __name__ == "__main__":
    main()

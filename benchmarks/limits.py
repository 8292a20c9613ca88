"""Time and memory of `slotloop design` at ten times the usual plants, period and states.

    python benchmarks/limits.py target/release/slotloop

Prints the table in docs/limits.md. Runs on Linux, with GNU time installed.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.linalg

LOSS = 0.2
RUNS = 3


@dataclass(frozen=True)
class Size:
    label: str
    plants: int = 1000
    period: int = 100
    states: int = 5


SIZES = [
    Size("usual"),
    Size("10 × plants", plants=10_000),
    Size("10 × period", period=1000),
    Size("10 × states", states=50),
    Size("limit on plants", plants=100_000),
]


def plant(size: Size, random: np.random.Generator) -> dict[str, object]:
    """A plant with its LQR gain. One mode grows by a fifth in a period; the others decay."""
    modes = np.append(1.2 ** (1 / size.period), random.uniform(-0.8, 0.8, size.states - 1))
    basis = np.linalg.qr(random.normal(size=(size.states, size.states)))[0]
    a = basis @ np.diag(modes) @ basis.T
    b = basis @ np.append(1, random.uniform(-0.5, 0.5, size.states - 1))[:, None]
    cost = scipy.linalg.solve_discrete_are(a, b, np.eye(size.states), np.eye(1))
    gain = -(b.T @ cost @ a) / (1 + b.T @ cost @ b)
    return {key: matrix.round(9).tolist() for key, matrix in {"A": a, "B": b, "K": gain}.items()}


def problem(size: Size) -> dict[str, object]:
    """Different plants, and just enough capacity to serve each once in a period."""
    random = np.random.default_rng(0)
    return {
        "network": {"capacity": size.plants // size.period, "loss": LOSS},
        "schedule": {"period": size.period},
        "plants": [plant(size, random) for _ in range(size.plants)],
    }


def measure(command: list[str | Path], output: Path) -> str:
    """The median time and the peak memory of a command that must succeed, as two table cells."""
    seconds, kilobytes = [], []
    for _ in range(RUNS):
        with output.open("w") as stdout:
            started = time.perf_counter()
            # A child of this process would start with this process's memory on its account.
            run = subprocess.run(
                ["time", "-f", "%M", *command], stdout=stdout, stderr=subprocess.PIPE, check=True
            )
            seconds.append(time.perf_counter() - started)
        kilobytes.append(int(run.stderr.split()[-1]))
    return f"{statistics.median(seconds):.3g} s | {max(kilobytes) / 1000:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", type=Path, default=Path("target/release/slotloop"))
    binary = parser.parse_args().binary.resolve()
    print("| Size | Plants | Period | States | Result | `design` | Memory | `verify` | Memory |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        given, result, verdict = (Path(folder, name) for name in ("problem.json", "result.json", "verdict"))
        for size in SIZES:
            given.write_text(json.dumps(problem(size)))
            design = measure([binary, "design", given, "--objective", "feasible", "--json"], result)
            verify = measure([binary, "verify", result], verdict)
            shape = f"{size.plants:,} | {size.period:,} | {size.states}"
            print(
                f"| {size.label} | {shape} | {result.stat().st_size / 1e6:.1f} MB | {design} | {verify} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""Holds `design` on generated floors against today's practice, which is in baseline.py.

Loops join a floor in a fixed order until a method fails. The baseline gets the number of tries that suits it
best, and `check` judges its schedule. Costs and transmissions are for as many loops as the baseline fits.
"""

import json
import statistics
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from baseline import least_etx_paths, scheduled
from measuring import Json, answer, measure, parser

SLOT_TIME = 0.01
TRIES = range(1, 7)
# In units of the mean distance between neighbours: where a hop loses half, and how fast that sets in.
RANGE, EDGE = 1.7, 0.3
# Walls and machines make a hop look this much longer or shorter, as a deviation of the logarithm.
SHADOWING = 0.2
LEAST_LOSS, MOST_LOSS = 0.02, 0.6


@dataclass(frozen=True)
class Floor:
    """Nodes at random in a square, at one density. The wired access points are spread over it."""

    nodes: int
    access_points: int
    capacity: int
    period: int
    seed: int = 0

    @cached_property
    def network(self) -> Json:
        random, side = np.random.default_rng([self.seed, 0]), np.sqrt(self.nodes)
        places = random.uniform(0, side, (self.nodes, 2))
        # A Fibonacci lattice covers the square evenly with any number of points.
        order = np.arange(self.access_points)
        lattice = [(order + 0.5) / self.access_points, (0.5 + order * (np.sqrt(5) - 1) / 2) % 1]
        places[order] = side * np.transpose(lattice)
        distance = np.linalg.norm(places[:, None] - places, axis=-1)
        distance *= random.lognormal(0, SHADOWING, distance.shape)
        loss = np.maximum(1 / (1 + np.exp((RANGE - distance) / EDGE)), LEAST_LOSS).round(3)
        pairs = np.argwhere(np.triu(loss < MOST_LOSS, 1))
        hops = [{"between": [f"n{a}", f"n{b}"], "loss": loss[a, b]} for a, b in pairs if b >= len(order)]
        wired = [[f"n{node}" for node in order]]
        return {"capacity": self.capacity, "slot_time": SLOT_TIME, "hops": hops, "wired": wired}

    def problem(self, loops: int) -> Json:
        """Inverted pendulums under PD control. Each is unstable by itself, so none can go without slots."""
        random, plants = np.random.default_rng([self.seed, 1]), []
        devices = sorted(node for node, path in least_etx_paths(self.network).items() if len(path) > 1)
        for index in range(loops):
            sample = self.period // int(random.choice([1, 1, 2, 4]))
            growth, stiffness = random.uniform(0.04, 0.14), random.uniform(1.5, 2.5)
            seconds = sample * SLOT_TIME
            pole = growth / seconds
            sensor, actuator = map(str, random.choice(devices, 2))
            model = {"time": "continuous", "A": [[0, pole], [pole, 0]], "B": [0, pole], "C": [1, 0]}
            loop = {
                "name": f"p{index}",
                "sample_slots": sample,
                "W": growth,
                "V": 0.01,
                "on_loss": str(random.choice(["zero", "hold"])),
                "controller": {"kp": stiffness, "kd": 1.5 / pole, "filter": seconds / 2},
                "links": [
                    {"name": "up", "outputs": [0], "from": sensor, "to": "n0"},
                    {"name": "down", "inputs": [0], "from": "n0", "to": actuator},
                ],
            }
            plants.append(model | loop)
        return {"network": self.network, "schedule": {"period": self.period}, "plants": plants}


def most(fits: Callable[[int], bool], known: int) -> int:
    """A number that fits while the next does not, from one that is known to fit."""
    low, step = known, max(known // 2, 1)
    while fits(low + step):
        low, step = low + step, 2 * step
    high = low + step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low


def costs(result: Json) -> list[float]:
    return [plant["cost"] for plant in result["plants"]]


def sent(result: Json) -> int:
    return sum(map(len, result["slots"]))


def by_baseline(binary: Path, problem: Json, tries: int) -> Json | None:
    """Its result, if it fits and is stable."""
    placed = scheduled(problem, tries)
    result = placed and answer(binary, "check", placed)[1]
    return result if result and result["status"] == "stable" else None


def fullest_baseline(binary: Path, floor: Floor) -> Json:
    """The result with the most loops, and among those the cheapest."""

    def most_with(tries: int) -> int:
        return most(lambda loops: by_baseline(binary, floor.problem(loops), tries) is not None, 0)

    problem = floor.problem(max(map(most_with, TRIES)))
    results = filter(None, (by_baseline(binary, problem, tries) for tries in TRIES))
    return min(results, key=lambda result: sum(costs(result)))


def compare(binary: Path, floor: Floor, time_limit: float) -> tuple[float, float, float]:
    """Prints a row. Returns slotloop's loops, total cost and median loop's cost, each over the baseline's."""

    def design(loops: int, objective: str) -> Json:
        options = ["--objective", objective, "--time-limit", str(time_limit)]
        return answer(binary, "design", floor.problem(loops), *options)[1]

    def fits(loops: int) -> bool:
        """A sweep of one cell is `design --objective feasible` without the search for advice after a no."""
        options = ["--capacity", str(floor.capacity), "--time-limit", str(time_limit)]
        return answer(binary, "sweep", floor.problem(loops), *options)[1]["cells"][0]["status"] == "stable"

    theirs = fullest_baseline(binary, floor)
    loops = len(theirs["plants"])
    first, cheapest = design(loops, "feasible"), design(loops, "cost")
    assert first["status"] == cheapest["status"] == "stable", floor
    ours = most(fits, loops)
    their_cost, our_cost = sum(costs(theirs)), sum(costs(cheapest))
    print(
        f"| {floor.nodes} | {loops} | {ours} | {their_cost:,.0f} | {our_cost:,.0f} "
        f"| {sent(theirs):,} | {sent(cheapest):,} | {sent(first):,} |",
        flush=True,
    )
    return ours / loops, our_cost / their_cost, float(np.median(np.divide(costs(cheapest), costs(theirs))))


def scaling(binary: Path) -> None:
    print("\n| Loops | Nodes | Time | Memory |\n|--:|--:|--:|--:|")
    for size in (1, 10):
        floor, loops = Floor(25 * size, 2 * size, 3 * size, 400), 70 * size
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "problem.json")
            path.write_text(json.dumps(floor.problem(loops)))
            run = measure([binary, "design", path, "--objective", "feasible", "--json"])
        assert json.loads(run.output)["status"] == "stable"
        print(f"| {loops} | {floor.nodes} | {run.seconds:.3f} s | {run.megabytes:.0f} MB |")


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--floors", type=int, default=3, help="of each size")
    options.add_argument("--time-limit", type=float, default=20, help="for each run of design")
    args = options.parse_args()
    sizes = [(15, 1, 2, 120), (30, 2, 4, 200), (60, 4, 8, 200)]
    floors = [Floor(*size, seed) for size in sizes for seed in range(args.floors)]
    print(
        "| Nodes | Loops: baseline | slotloop | Cost: baseline | slotloop "
        "| Transmissions: baseline | `cost` | `feasible` |\n" + "|--:" * 8 + "|"
    )
    ratios = [compare(args.binary, floor, args.time_limit) for floor in floors]
    if ratios:
        loops, total, typical = map(statistics.median, zip(*ratios, strict=True))
        print(
            f"\nMedian ratios: loops {loops:.2f}, total cost {total:.2f}, a typical loop's cost {typical:.2f}"
        )
    scaling(args.binary)


if __name__ == "__main__":
    main()

"""The cost of our schedules beside round robin, even spacing by share, and an estimate of the best.

The plants are random, with LQR gains. The shares come from relaxing the slots in NumPy, so the last
column also checks the bound that slotloop reports against a second method.
"""

import heapq
import math
import os
import statistics
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from measuring import Json, answer, parser
from peers import Array, lqr, radius

LOSS = 0.1
PLANTS_PER_CHANNEL = 10
LONGEST_GAP = 200
EVEN_PERIOD = 480

Model = tuple[Array, Array, Array]


def random_plant(rng: np.random.Generator) -> Model:
    """From a little stable to growing by 4% a slot, and stable under round robin."""
    while True:
        states = int(rng.integers(2, 5))
        a, b = rng.normal(size=(states, states)), rng.normal(size=(states, 1))
        a *= rng.uniform(0.95, 1.04) / radius(a)
        model = a, b, lqr(a, b)
        if math.isfinite(costs_by_gap(model, PLANTS_PER_CHANNEL)[-1]):
            return model


def costs_by_gap(model: Model, longest: int) -> list[float]:
    """The mean of xᵀx + uᵀu under unit noise, with a service every 1, 2, … slots."""
    a, b, gain = model
    idle, closed, unit = np.kron(a, a), a + b @ gain, np.eye(len(a)).ravel()
    step = (1 - LOSS) * np.kron(closed, closed) + LOSS * idle
    # From a service on: the moment is step X + noise, and the cost so far is price X + paid.
    noise, price, paid = unit, unit + (1 - LOSS) * (gain.T @ gain).ravel(), 0.0
    costs = []
    for gap in range(1, longest + 1):
        if radius(step) < 1:
            costs.append(float(price @ np.linalg.solve(np.eye(len(step)) - step, noise) + paid) / gap)
        else:
            costs.append(math.inf)
        price, paid = price + unit @ step, paid + float(unit @ noise)
        step, noise = idle @ step, idle @ noise + unit
    return costs


def relaxation(models: list[Model], capacity: int) -> tuple[float, Array]:
    """The Lagrangian bound over equal gaps, and each plant's share at the best multiplier."""
    table = np.array([costs_by_gap(model, LONGEST_GAP) for model in models])
    shares = 1 / np.arange(1, LONGEST_GAP + 1)
    low, high = 1e-6, 1e12
    for _ in range(100):
        price = math.sqrt(low * high)
        fits = shares[(table + price * shares).argmin(axis=1)].sum() <= capacity
        low, high = (low, price) if fits else (price, high)
    priced = table + high * shares
    return float(priced.min(axis=1).sum() - high * capacity), shares[priced.argmin(axis=1)]


def round_robin(plants: int, capacity: int) -> list[list[int]]:
    return [list(range(first, first + capacity)) for first in range(0, plants, capacity)]


def even_by_share(shares: Array, capacity: int) -> list[list[int]]:
    """Each slot serves the plants that are due soonest, and makes them due again after 1/share slots."""
    gaps = shares.sum() / capacity / shares
    due = [(gap * (plant + 0.5) / len(gaps), plant) for plant, gap in enumerate(gaps)]
    heapq.heapify(due)
    slots = []
    for _ in range(EVEN_PERIOD):
        served = [heapq.heappop(due) for _ in range(capacity)]
        for time, plant in served:
            heapq.heappush(due, (time + gaps[plant], plant))
        slots.append([plant for _, plant in served])
    return slots


def total_cost(result: Json) -> float:
    return sum(plant["cost"] for plant in result["plants"]) if result["status"] == "stable" else math.inf


def compare(binary: Path, size: int, seed: int) -> list[float]:
    """The seconds that slotloop takes, and then how far each column lies above its bound."""
    rng, capacity = np.random.default_rng([size, seed]), size // PLANTS_PER_CHANNEL
    models = [random_plant(rng) for _ in range(size)]
    plants = [{key: matrix.tolist() for key, matrix in zip("ABK", model, strict=True)} for model in models]
    problem = {"network": {"capacity": capacity, "loss": LOSS}, "plants": plants}

    def cost_under(slots: list[list[int]]) -> float:
        names = [[str(plant + 1) for plant in slot] for slot in slots]
        return total_cost(answer(binary, "check", problem | {"schedule": {"slots": names}})[1])

    seconds, ours = answer(binary, "design", problem, "--objective", "cost", "--period", "best")
    bound, shares = relaxation(models, capacity)
    costs = [
        cost_under(round_robin(size, capacity)),
        cost_under(even_by_share(shares, capacity)),
        total_cost(ours),
        bound,
    ]
    return [seconds, *(cost / ours["merit"]["bound"] - 1 for cost in costs)]


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--sizes", type=int, nargs="+", default=[10, 100, 1000])
    options.add_argument("--networks", type=int, default=5, help="of each size; medians are printed")
    args = options.parse_args()
    print("| Plants | Time | Round robin | Even spacing by share | slotloop | NumPy's bound |")
    print("|--:|--:|--:|--:|--:|--:|")
    for size in args.sizes:
        rows = [compare(args.binary, size, seed) for seed in range(args.networks)]
        seconds, *excesses = map(statistics.median, zip(*rows, strict=True))
        cells = [f"{excess:+.1%}" if math.isfinite(excess) else "unstable" for excess in excesses]
        print(f"| {size:,} | {seconds:.1f} s | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

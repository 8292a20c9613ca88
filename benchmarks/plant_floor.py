"""Times `slotloop design --objective cost` on a plant floor of 2,000 PI and PID loops, beside NumPy.

slotloop is timed as a whole process, and gives a schedule with checked certificates. NumPy is timed
inside this one, from the discrete matrices in memory. It only shares out the places: it ignores bursts,
gives both links of a loop the same tries in every sample, and puts no try in a slot.
"""

import heapq
import json
import os
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

# Threads only slow BLAS down on matrices this small. Set the variable to try them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from measuring import Json, in_turns, parser, peak_megabytes, printed
from peers import Array, symmetric_square

LOOPS = 2000
CAPACITY = 16
PERIOD = 1000
SLOT_TIME = 0.01
# Each sample's slots, and its share of the loops. One try per link and sample takes 61% of the places.
SAMPLES = {50: 0.02, 100: 0.05, 200: 0.08, 500: 0.25, 1000: 0.6}
BURSTY_LINKS = 0.3
# NumPy rates up to so many tries per link and sample.
MOST_TRIES = 8


def loop(name: str, random: np.random.Generator, samples: dict[int, float]) -> Json:
    """A valve with one lag and a PI, or a heater with two and a PID whose zeros cancel the lags."""
    slots = int(random.choice(list(samples), p=list(samples.values())))
    slow, fast, response = slots * SLOT_TIME * random.uniform([6, 2, 7], [40, 5, 14])
    gain = random.uniform(0.5, 3)
    ki = 1 / (gain * response)
    process: Json = {"A": -1 / slow, "B": gain / slow, "C": 1, "controller": {"kp": ki * slow, "ki": ki}}
    if random.random() < 0.4:
        pid = {"kp": ki * (slow + fast), "ki": ki, "kd": ki * slow * fast, "filter": slots * SLOT_TIME}
        lags = [[-1 / slow, 1 / slow], [0, -1 / fast]]
        process = {"A": lags, "B": [0, gain / fast], "C": [1, 0], "controller": pid}

    def link(name: str, signals: str) -> Json:
        rate, burst = random.uniform([0.05, 2], [0.3, 6])
        loss = {"rate": rate, "burst": burst} if random.random() < BURSTY_LINKS else rate
        return {"name": name, signals: [0], "on_loss": "hold", "loss": loss}

    links = [link("up", "outputs"), link("down", "inputs")]
    weights = {"W": 1e-3, "V": 1e-4, "R": 0.01}
    return {"name": name, "time": "continuous", **process, **weights, "sample_slots": slots, "links": links}


def problem() -> Json:
    random = np.random.default_rng(0)
    return {
        "network": {"capacity": CAPACITY, "slot_time": SLOT_TIME},
        "schedule": {"period": PERIOD},
        "plants": [loop(str(index), random, SAMPLES) for index in range(LOOPS)],
    }


class Alike:
    """Loops of one size. The state is x, the queued input, the controller and the held output."""

    def __init__(self, indices: list[int], loops: list[Json]) -> None:
        self.indices = indices
        self.plant = {key: np.array([loops[index][key] for index in indices]) for key in "ABCWVR"}
        self.controller = {
            key: np.array([loops[index]["controller"][key] for index in indices]) for key in "ABCD"
        }

    def costs(self, missed: Array) -> Array:
        """The cost per sample. `missed` holds the chances that a sample gets nothing up, and nothing down."""
        plant, controller = self.plant, self.controller
        states = plant["A"].shape[-1]
        size = states + controller["A"].shape[-1] + 2
        # The last column stands for the measurement noise.
        pick = np.broadcast_to(np.eye(size + 1), (len(self.indices), size + 1, size + 1))
        x, queued, memory, held, noise = np.split(pick, [states, states + 1, size - 1, size], axis=1)
        moved, (up, down) = plant["A"] @ x + plant["B"] @ queued, missed.T[..., None, None]
        i, j = np.triu_indices(size)
        lifted, added = np.zeros((len(x), len(i), len(i))), np.zeros((len(x), size, size))
        added[:, :states, :states] = plant["W"]
        for first, seen in ((1 - up, plant["C"] @ x + noise), (up, held)):
            remembered = controller["A"] @ memory + controller["B"] @ seen
            for second, sent in (
                (1 - down, controller["C"] @ memory + controller["D"] @ seen),
                (down, queued),
            ):
                mode, of_noise = np.split(
                    np.concatenate([moved, sent, remembered, seen], axis=1), [size], axis=2
                )
                lifted += first * second * symmetric_square(mode)
                added += first * second * of_noise @ plant["V"] @ of_noise.mT
        variances = np.linalg.solve(np.eye(len(i)) - lifted, added[:, i, j, None])[:, i == j, 0]
        return variances[:, :states].sum(axis=1) + plant["R"][:, 0, 0] * variances[:, states]


def costs(groups: list[Alike], missed: Array) -> Array:
    found = np.empty(LOOPS)
    for group in groups:
        found[group.indices] = group.costs(missed[group.indices])
    return found


def shared_out(groups: list[Alike], losses: Array, samples: Array) -> float:
    """The total cost when each further try up and down goes to the loop that saves most per place."""
    ladders = np.array([costs(groups, losses**tries) for tries in range(1, MOST_TRIES + 1)]).T
    places, rungs = 2 * samples, np.zeros(LOOPS, int)
    rises, spare = np.diff(ladders) / places[:, None], CAPACITY * PERIOD - places.sum()
    queue = sorted((rise, index) for index, rise in enumerate(rises[:, 0]))
    while queue and queue[0][0] < 0:
        index = heapq.heappop(queue)[1]
        if places[index] <= spare:
            spare -= places[index]
            rungs[index] += 1
            if rungs[index] + 1 < MOST_TRIES:
                heapq.heappush(queue, (rises[index, rungs[index]], index))
    return float(ladders[np.arange(LOOPS), rungs].sum())


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--repeats", type=int, default=5)
    args, floor = options.parse_args(), problem()
    given = [[link["loss"] for link in plant["links"]] for plant in floor["plants"]]
    losses = np.array([[loss["rate"] if isinstance(loss, dict) else loss for loss in pair] for pair in given])
    samples = np.array([PERIOD // plant["sample_slots"] for plant in floor["plants"]])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")
        path.write_text(json.dumps(floor))
        design = [args.binary, "design", path, "--objective", "cost", "--json"]
        result = json.loads(printed(design)[1])
        assert result["status"] == "stable"
        judged = result["plants"]
        groups = [Alike([at for at in range(LOOPS) if len(judged[at]["A"]) == n], judged) for n in (1, 2)]

        # With one sample in a period and no bursts, the numbers of tries are all that matters.
        held = Counter(name for slot in result["slots"] for name in slot)
        tries = np.array([[held[f"{at}/{link}"] for link in ("up", "down")] for at in range(LOOPS)])
        plain = (samples == 1) & (tries > 0).all(axis=1) & [dict not in map(type, pair) for pair in given]
        stated = np.array([plant["cost"] for plant in judged])
        np.testing.assert_allclose(stated[plain], costs(groups, losses ** np.maximum(tries, 1))[plain], 1e-7)

        in_numpy = partial(shared_out, groups, losses, samples)
        ours, numpy = in_turns(design, in_numpy, args.repeats)
        print("| Method | Time | Total cost |\n|---|--:|--:|")
        print(f"| slotloop, in {peak_megabytes(design):.0f} MB | {ours:.2f} s | {stated.sum():.3f} |")
        print(f"| NumPy, with no schedule | {numpy:.2f} s | {in_numpy():.3f} |")


if __name__ == "__main__":
    main()

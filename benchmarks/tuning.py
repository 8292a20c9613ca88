"""Times the tuning of PIDs beside SciPy's Nelder-Mead, and then the design of a tuned plant floor.

slotloop is timed as a whole process, from the continuous plants to checked certificates. Nelder-Mead is
timed inside this one, from the discrete matrices in memory, and from the same start.
"""

import json
import math
import os
import tempfile
from functools import partial
from pathlib import Path

# Threads only slow BLAS down on matrices this small. Set the variable to try them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.optimize import minimize

from measuring import Json, in_turns, measure, parser, printed
from peers import Array
from plant_floor import SLOT_TIME, loop

LOOPS = 50
SAMPLE_SLOTS = 10
TERMS = ("kp", "ki", "kd")
FLOOR_LOOPS = 200
# The samples that the floor's loops start from, and the share of the loops with each.
FLOOR_SAMPLES = {10: 0.3, 20: 0.4, 40: 0.3}
# The share of the places that one try per link and sample would take, at those samples.
FLOOR_LOAD = 0.6


def loaded(name: str, random: np.random.Generator) -> Json:
    """A loop of the floor, with independent losses. A drifting load, its last state, gives ki a use."""
    plant = loop(name, random, {SAMPLE_SLOTS: 1.0})
    lags, entry = np.atleast_2d(plant["A"]), np.reshape(plant["B"], (-1, 1))
    drift = np.append(np.zeros(len(lags)), -1 / (100 * SAMPLE_SLOTS * SLOT_TIME))
    output = np.eye(len(drift))[0]
    for link in plant["links"]:
        link["loss"] = link["loss"]["rate"] if isinstance(link["loss"], dict) else link["loss"]
    return plant | {
        "A": np.block([[lags, entry], [drift]]).tolist(),
        "B": [*entry.ravel(), 0],
        "C": output.tolist(),
        "Q": np.diag(output).tolist(),
        "W": np.diag(0.01 * output[::-1]).tolist(),
        "controller": plant["controller"] | {"tune": True},
    }


def given_schedule(count: int) -> Json:
    """Every loop sends up in the first slot of its sample, and down in the second."""
    random = np.random.default_rng(0)
    plants = [loaded(str(index), random) for index in range(count)]
    slots = [[f"{index}/{link}" for index in range(count)] for link in ("up", "down")]
    return {
        "network": {"capacity": count, "slot_time": SLOT_TIME},
        "schedule": {"slots": slots + [[]] * (SAMPLE_SLOTS - 2)},
        "plants": plants,
    }


class Loop:
    """The state is x, the queued input, the held output, the integral and any filtered derivative."""

    def __init__(self, judged: Json) -> None:
        self.plant = {key: np.array(judged[key]) for key in "ABCQRWV"}
        self.start, self.found = judged["controller"]["start"], judged["controller"]["pid"]
        self.terms = [term for term in TERMS if self.start[term]]
        self.up, self.down = (link["loss"] for link in judged["links"])

    def cost(self, gains: Array) -> float:
        """Infinite if the loop is not mean-square stable. The PID is sampled by Tustin's rule."""
        plant, step, states = self.plant, SAMPLE_SLOTS * SLOT_TIME, len(self.plant["A"])
        size = states + 1 + len(gains)
        # The last column stands for the measurement noise.
        x, queued, held, memory, noise = np.split(np.eye(size + 1), [states, states + 1, states + 2, size])
        poles, entries, through = [1.0], [gains[1] * step], gains[0] + gains[1] * step / 2
        if len(gains) > 2:
            span = 2 * self.start["filter"] + step
            poles.append(1 - 2 * step / span)
            entries.append(2 * gains[2] / span * (poles[1] - 1))
            through += 2 * gains[2] / span
        moved, kept = plant["A"] @ x + plant["B"] @ queued, np.diag(poles) @ memory
        lifted, added = np.eye(size * size), np.zeros((size, size))
        added[:states, :states] = plant["W"]
        for first, seen in ((1 - self.up, plant["C"] @ x + noise), (self.up, held)):
            computed, remembered = -memory.sum(axis=0) - through * seen, kept + np.outer(entries, seen)
            for second, sent in ((1 - self.down, computed), (self.down, queued)):
                both = np.concatenate([moved, sent, seen, remembered])
                mode, of_noise = both[:, :size], both[:, size:]
                lifted -= first * second * np.einsum("ij,kl->ikjl", mode, mode).reshape(lifted.shape)
                added += first * second * of_noise @ plant["V"] @ of_noise.T
        try:
            sides = np.linalg.solve(lifted, np.stack([added.ravel(), np.eye(size).ravel()], axis=1))
            moment, of_identity = sides.T.reshape(2, size, size)
            np.linalg.cholesky(of_identity)
        except np.linalg.LinAlgError:
            return math.inf
        return float(
            np.vdot(plant["Q"], moment[:states, :states]) + plant["R"][0, 0] * moment[states, states]
        )

    def gains(self, pid: Json) -> Array:
        return np.array([pid[term] for term in self.terms])

    def tuned_cost(self) -> float:
        """It searches the gains' logarithms, so that each keeps its sign. It stops at six digits."""
        start = self.gains(self.start)
        simplex = np.vstack([np.zeros(len(start)), 0.5 * np.eye(len(start))])
        options = {"initial_simplex": simplex, "fatol": 1e-6, "xatol": math.inf}

        def objective(logs: Array) -> float:
            return math.log(self.cost(start * np.exp(logs)))

        return math.exp(minimize(objective, simplex[0], method="Nelder-Mead", options=options).fun)


def by_nelder_mead(loops: list[Loop]) -> Array:
    return np.array([each.tuned_cost() for each in loops])


def floor() -> Json:
    """Each loop may sample twice as fast as its PID was made for, or two or four times as slowly."""
    random = np.random.default_rng(0)
    plants = [loop(str(index), random, FLOOR_SAMPLES) for index in range(FLOOR_LOOPS)]
    capacity = math.ceil(sum(2 / plant["sample_slots"] for plant in plants) / FLOOR_LOAD)
    for plant in plants:
        plant["sample_slots"] = [plant["sample_slots"] * halves // 2 for halves in (1, 2, 4, 8)]
        plant["weights"], plant["controller"]["tune"] = "continuous", True
    network = {"capacity": capacity, "slot_time": SLOT_TIME}
    return {"network": network, "design": {"objective": "cost"}, "plants": plants}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--repeats", type=int, default=5)
    args = options.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")
        print("| Loops | slotloop | Nelder-Mead | Ratio | Ratio of costs |\n|--:|--:|--:|--:|--:|")
        for count in (1, LOOPS):
            path.write_text(json.dumps(given_schedule(count)))
            check = [args.binary, "check", path, "--json"]
            result = json.loads(printed(check)[1])
            assert result["status"] == "stable"
            loops = [Loop(plant) for plant in result["plants"]]
            costs = np.array([plant["cost"] for plant in result["plants"]])
            np.testing.assert_allclose(costs, [each.cost(each.gains(each.found)) for each in loops], 1e-6)
            shares = costs / by_nelder_mead(loops)
            ours, theirs = in_turns(check, partial(by_nelder_mead, loops), args.repeats)
            times = f"{1e3 * ours:.1f} ms | {1e3 * theirs:.0f} ms | {theirs / ours:.0f}"
            print(f"| {count} | {times} | {shares.min():.6f} to {shares.max():.6f} |")

        path.write_text(json.dumps(floor()))
        run = measure([args.binary, "design", path, "--json"], args.repeats)
        result = json.loads(run.output)
        assert result["status"] == "stable" and not result["cut_short"]
        total = sum(plant["cost"] for plant in result["plants"])
        used = f"{run.seconds:.2f} s | {run.megabytes:.0f} MB"
        print("\n| Loops | Time | Memory | Period | Total cost |\n|--:|--:|--:|--:|--:|")
        print(f"| {FLOOR_LOOPS} | {used} | {result['period']} | {total:.4g} |")


if __name__ == "__main__":
    main()

"""Today's practice on a mesh: the paths with the fewest expected transmissions (ETX), the same number of
tries on every hop, and the first free slot. Every node has one radio, and every hop goes both ways.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from measuring import Json

Transmission = tuple[str, tuple[str, str]]


def least_etx_paths(network: Json) -> dict[str, list[str]]:
    """For each node that has one, its path to an access point. The first wired group holds those."""
    names = sorted({node for hop in network["hops"] for node in hop["between"]})
    position = {name: index for index, name in enumerate(names)}
    etx = np.full((len(names), len(names)), np.inf)
    for hop in network["hops"]:
        a, b = (position[node] for node in hop["between"])
        etx[a, b] = etx[b, a] = 1 / (1 - hop["loss"])
    paths = {name: [name] for name in network["wired"][0]}
    distance = np.where(np.isin(names, list(paths)), 0, np.inf)
    while True:
        through = np.where(np.isinf(distance)[:, None], etx + distance, np.inf)
        node, parent = np.unravel_index(through.argmin(), through.shape)
        if np.isinf(through[node, parent]):
            return paths
        distance[node] = through[node, parent]
        paths[names[node]] = [names[node], *paths[names[parent]]]


def links(up: list[str], down: list[str]) -> list[Json]:
    return [{"name": "up", "outputs": [0], "route": up}, {"name": "down", "inputs": [0], "route": down}]


def transmissions(plant: Json, tries: int) -> list[Transmission]:
    """Each entry of one sample in order, with its nodes."""
    hops = [(link["name"], *pair) for link in plant["links"] for pair in pairwise(link["route"])]
    return [(f"{plant['name']}/{link}:{a}>{b}", (a, b)) for link, a, b in hops for _ in range(tries)]


class Timetable:
    """A period's slots as they fill up. A loop has the same offsets in each of its samples."""

    def __init__(self, period: int, capacity: int) -> None:
        self.slots: list[list[str]] = [[] for _ in range(period)]
        self.room = np.full(period, capacity)
        self.busy: dict[str, NDArray[np.bool_]] = defaultdict(lambda: np.zeros(period, bool))

    def place(self, sent: list[Transmission], sample: int, phases: NDArray[np.int64]) -> int | None:
        """Give each its first free slot, from the first of the phases at which all fit, and return that."""
        times = [phases - 1]
        for _, (a, b) in sent:
            taken = ((self.room == 0) | self.busy[a] | self.busy[b]).reshape(-1, sample).any(axis=0)
            free = np.append(np.flatnonzero(~np.tile(taken, 2)), 2 * sample)
            times.append(free[np.minimum(np.searchsorted(free, times[-1], side="right"), len(free) - 1)])
        fitting = np.flatnonzero(times[-1] < phases + sample)
        if not len(fitting):
            return None
        for (entry, (a, b)), time in zip(sent, times[1:], strict=True):
            for slot in range(time[fitting[0]] % sample, len(self.slots), sample):
                self.slots[slot].append(entry)
                self.room[slot] -= 1
                self.busy[a][slot] = self.busy[b][slot] = True
        return int(phases[fitting[0]])


def scheduled(problem: Json, tries: int) -> Json | None:
    """The problem with routes, phases and slots, if it fits. The loops with the shortest samples go first."""
    paths = least_etx_paths(problem["network"])
    table = Timetable(problem["schedule"]["period"], problem["network"]["capacity"])
    plants = []
    for plant in problem["plants"]:
        up, down = plant["links"]
        plants.append(plant | {"links": links(paths[up["from"]], paths[down["to"]][::-1])})
    for plant in sorted(plants, key=lambda plant: plant["sample_slots"]):
        sample = plant["sample_slots"]
        plant["phase"] = table.place(transmissions(plant, tries), sample, np.arange(sample))
        if plant["phase"] is None:
            return None
    return problem | {"plants": plants, "schedule": {"slots": table.slots}}

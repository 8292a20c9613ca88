"""Times `check` on networks of nodes, beside a NumPy simulation that only estimates what arrives."""

import json
import tempfile
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from baseline import Timetable, links, transmissions
from measuring import Json, in_turns, parser, peak_megabytes, printed

NODES, ACCESS_POINTS, LOOPS, PERIOD, CHANNELS = 250, 10, 700, 1001, 16
TRIES, SAMPLES = 2, 10_000


def eight_bursty_hops() -> Json:
    up, down = list("sabcg"), list("gdefv")
    loss = {"rate": 0.05, "burst": 3}
    hops = [{"from": a, "to": b, "loss": loss} for route in (up, down) for a, b in pairwise(route)]
    model = {"time": "continuous", "A": [[0, 1], [1, -2]], "B": [0, 1], "C": [1, 0], "sample_slots": 16}
    pid = {"kp": 3, "ki": 0.5, "kd": 0.2, "filter": 0.1}
    plant = {"name": "p", **model, "controller": pid, "links": links(up, down)}
    slots = [[entry] for entry, _ in transmissions(plant, TRIES)]
    network = {"capacity": 1, "slot_time": 0.005, "hops": hops}
    return {"network": network, "plants": [plant], "schedule": {"slots": slots}}


def floor() -> Json:
    """A random tree under wired access points. The period lets every cell meet every channel."""
    random = np.random.default_rng(1)
    below = range(ACCESS_POINTS, NODES)
    parents = {f"n{node}": f"n{random.integers(max(ACCESS_POINTS, node // 3))}" for node in below}
    losses = {node: {"by_channel": random.uniform(0, 0.15, CHANNELS).tolist()} for node in parents}
    hops = [{"between": [node, parent], "loss": losses[node]} for node, parent in parents.items()]
    table, plants = Timetable(PERIOD, CHANNELS), []
    for index in range(LOOPS):
        up, time = [f"n{random.choice(below)}"], int(random.integers(PERIOD))
        while up[-1] in parents:
            up.append(parents[up[-1]])
        model = {"time": "continuous", "A": [[-random.uniform(0.01, 0.03)]], "B": [0.02], "C": [1]}
        timing = {"sample_slots": PERIOD, "phase": time, "links": links(up, up[::-1])}
        plants.append({"name": f"p{index}", **model, **timing, "controller": {"kp": 1, "ki": 0.01}})
        table.place(transmissions(plants[-1], TRIES), PERIOD, np.array([time]))
    wired, channels = [[f"n{node}" for node in range(ACCESS_POINTS)]], list(range(11, 11 + CHANNELS))
    network = {"capacity": CHANNELS, "slot_time": 0.01, "hops": hops, "wired": wired, "channels": channels}
    return {"network": network, "plants": plants, "schedule": {"slots": table.slots}}


def simulated_arrivals(problem: Json) -> list[float]:
    """Each link's share of packets that arrive. It draws every try anew at its hop's mean loss."""
    random, mean = np.random.default_rng(2), {}
    for hop in problem["network"]["hops"]:
        nodes = frozenset(hop.get("between") or (hop["from"], hop["to"]))
        mean[nodes] = np.mean(hop["loss"].get("by_channel") or hop["loss"]["rate"])
    shares = []
    for link in (link for plant in problem["plants"] for link in plant["links"]):
        losses = np.array([mean[frozenset(pair)] for pair in pairwise(link["route"])])
        delivered = random.random((len(losses), TRIES, SAMPLES)) >= losses[:, None, None]
        shares.append(float(delivered.any(axis=1).all(axis=0).mean()))
    return shares


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--repeats", type=int, default=5)
    args = options.parse_args()
    print("| Network | slotloop | Memory | NumPy |\n|---|--:|--:|--:|")
    cases = {"One loop over eight bursty hops": eight_bursty_hops(), "700 loops on 250 nodes": floor()}
    for name, problem in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "problem.json")
            path.write_text(json.dumps(problem))
            check = [args.binary, "check", path, "--json"]
            assert json.loads(printed(check)[1])["status"] == "stable"
            ours, numpy = in_turns(check, partial(simulated_arrivals, problem), args.repeats)
            print(f"| {name} | {ours:.2f} s | {peak_megabytes(check):.0f} MB | {numpy:.3f} s |")


if __name__ == "__main__":
    main()

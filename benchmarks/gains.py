"""Counts how often slotloop, plain LQR and the paper's Algorithm 2 find a gain where one exists.

A plant with one input and one slot in ℓ has a gain exactly when its loss is below ∏|λ|^(−2ℓ), over
its unstable eigenvalues. Each plant here gets 30% to 95% of that loss. NumPy judges every gain.
"""

from collections import Counter

import numpy as np

import peers
from measuring import answer, parser

METHODS = ("slotloop", "Plain LQR", "Algorithm 2 in its printed order")


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--plants", type=int, default=200)
    args = options.parse_args()
    random = np.random.default_rng(0)
    found: Counter[str] = Counter()
    for _ in range(args.plants):
        states, period = int(random.integers(2, 5)), int(random.integers(2, 6))
        a, b = random.normal(size=(states, states)), random.normal(size=(states, 1))
        a *= random.uniform(1.02, 1.25) / peers.radius(a)
        critical = np.prod(np.maximum(np.abs(np.linalg.eigvals(a)), 1)) ** (-2 * period)
        loss = random.uniform(0.3, 0.95) * critical
        problem = {
            "network": {"capacity": 1, "loss": loss},
            "schedule": {"slots": [["1"]] + [[]] * (period - 1)},
            "plants": [{"A": a.tolist(), "B": b.tolist()}],
        }
        result = answer(args.binary, "check", problem)[1]
        ours = np.array(result["plants"][0]["K"]) if result["status"] == "stable" else None
        gains = (ours, peers.lqr(a, b), peers.algorithm_2(a, b, loss, period))
        for method, gain in zip(METHODS, gains, strict=True):
            found[method] += gain is not None and bool(
                peers.growth_with_one_slot(a, b, gain, loss, period) < 1
            )
    print(f"| Method | Stabilising gains, of {args.plants} |\n|---|--:|")
    for method in METHODS:
        print(f"| {method} | {found[method]} |")


if __name__ == "__main__":
    main()

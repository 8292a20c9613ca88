"""Runs seeded problems near the stability boundary against exact rational arithmetic.

It needs the Python package, and exits with 1 if any verdict is wrong.
"""

import argparse
import math
import sys
import warnings
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from fractions import Fraction

import numpy as np

import slotloop
from exact import Array, Loop

MAX_RATE = 0.999999999
# A problem lies 10^-digits from the boundary, relatively. At 17 only rounding separates them.
BANDS = (range(2, 6), range(6, 10), range(10, 14), range(14, 18))
KINDS = ("A given gain", "No gain")


def random_dynamics(random: np.random.Generator, states: int) -> Array:
    """Dense, or one of the shapes whose eigenvalues repeat or tie in size."""
    shapes = [
        random.normal(size=(states, states)),
        random.normal(size=(states, states)),
        np.eye(states) + np.eye(states, k=1),
        np.linalg.qr(random.normal(size=(states, states)))[0],
        np.eye(states),
    ]
    a = shapes[random.integers(len(shapes))]
    return a * random.uniform(0.8, 1.2) / np.abs(np.linalg.eigvals(a)).max()


def random_loop(random: np.random.Generator) -> Loop:
    on_loss = str(random.choice(["zero", "zero", "hold", "predict"]))
    states = int(random.integers(1, 4 if on_loss == "zero" else 3))
    a, b = random_dynamics(random, states), random.normal(size=(states, 1))
    gain = -random.uniform(0.2, 1.2) * np.linalg.pinv(b) @ a
    units = 10.0 ** (random.uniform(-4, 4, states) * (random.random() < 0.3))
    transition, drop = np.ones((1, 1)), np.array([random.uniform(0, 0.5) * (random.random() < 0.9)])
    if random.random() < 0.3:
        leave = random.integers(1, 64, 2) / 64
        transition = np.array([[1 - leave[0], leave[0]], [leave[1], 1 - leave[1]]])
        drop = np.array([0.0, random.choice([1, 0.6])])
    a, b, gain = a * units[:, None] / units, b * units[:, None], gain / units
    return Loop(a, b, gain, transition, drop, on_loss, int(random.random() < 0.25))


def check(loop: Loop, served: Sequence[bool], max_rate: float, with_gain: bool) -> slotloop.Result:
    loss = float(loop.drop[0]) if len(loop.drop) == 1 else {"transition": loop.transition, "drop": loop.drop}
    plant = slotloop.Plant(loop.a, loop.b, loop.gain if with_gain else None, max_rate=max_rate)
    with warnings.catch_warnings(action="ignore"):
        return slotloop.check(
            [plant],
            capacity=1,
            loss=loss,
            on_loss=loop.on_loss,  # type: ignore[arg-type]
            delay=loop.delay,
            slots=[["1"] if on else [] for on in served],
            threads=1,
        )


def with_given_gain(random: np.random.Generator, offset: float) -> tuple[str, bool]:
    """The status, and whether the loop is stable. Either `max_rate` moves to the rate, or the plant to it."""
    while True:
        loop = random_loop(random)
        served = [bool(on) for on in random.permutation([True, *(random.random(random.integers(5)) < 0.5)])]
        rate = loop.rate(served)
        max_rate = rate * (1 + offset)
        if (loop.on_loss, loop.delay) == ("zero", 0) and rate > 0.01 and random.random() < 0.7:
            factor = math.sqrt(MAX_RATE / max_rate)
            loop, max_rate = replace(loop, a=loop.a * factor, b=loop.b * factor), MAX_RATE
        if 0.01 < max_rate <= MAX_RATE:
            return check(loop, served, max_rate, True).status, loop.is_stable(served, max_rate)


def without_gain(random: np.random.Generator, offset: float) -> tuple[str, bool]:
    """The status, and whether the gain found is stable or else whether any is.

    With one input and one slot in ℓ, a gain exists exactly when loss · ∏(λ²/γ)^ℓ < 1 over the
    unstable λ. The plant is a diagonal one in another integer basis, so its λ are known exactly.
    """
    states, period = int(random.integers(1, 4)), int(random.integers(1, 5))
    sizes = [random.integers(66, 80), *random.choice([*range(20, 60), *range(80, 100)], states - 1, False)]
    modes = random.choice([-1, 1], states) * np.array(sizes) / 64
    basis = np.eye(states) + np.triu(random.integers(-2, 3, (states, states)), 1)
    a, b = basis @ np.diag(modes) @ np.linalg.inv(basis).round(), basis @ np.ones((states, 1))
    growth = math.prod((Fraction(mode) ** 2 / Fraction(MAX_RATE)) ** period for mode in modes if mode**2 > 1)
    loss = float((1 + Fraction(offset)) / growth)
    loop = Loop(a, b, 0 * b.T, np.ones((1, 1)), np.array([loss]), "zero", 0)
    served = [True] + [False] * (period - 1)
    result = check(loop, served, MAX_RATE, False)
    if result.status == "stable":
        return result.status, replace(loop, gain=np.asarray(result.plants[0].K)).is_stable(served, MAX_RATE)
    return result.status, Fraction(loss) * growth < 1


def trial(seed: int) -> tuple[str, range, str]:
    random = np.random.default_rng(seed)
    kind, band = KINDS[seed % 5 == 0], BANDS[random.integers(len(BANDS))]
    offset = random.choice([-1, 1]) * 10.0 ** -random.choice(band)
    status, is_stable = (with_given_gain if kind == KINDS[0] else without_gain)(random, offset)
    if status != "undecided" and (status == "stable") != is_stable:
        print(f"Seed {seed} is wrongly called {status}.", file=sys.stderr)
        return kind, band, "wrong"
    return kind, band, status if status in ("stable", "undecided") else "no"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=100_000)
    with ProcessPoolExecutor() as pool:
        counts = Counter(pool.map(trial, range(parser.parse_args().problems), chunksize=50))
    print(
        "| Plant | Distance | Proved stable | Proved not | `undecided` | Wrong |\n|---|---|--:|--:|--:|--:|"
    )
    for kind in KINDS:
        for band in BANDS:
            cells = (f"{counts[kind, band, word]:,}" for word in ("stable", "no", "undecided", "wrong"))
            print(f"| {kind} | 1e-{band[0]} to 1e-{band[-1]} | {' | '.join(cells)} |")
    sys.exit(any(word == "wrong" for _, _, word in counts))


if __name__ == "__main__":
    main()

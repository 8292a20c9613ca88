"""Decides a loop's stability in rational arithmetic, sharing no code with slotloop.

The loop is stable at rate γ exactly when γ^ℓ·V − L(V) = I has a positive definite solution.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

Array = NDArray[Any]

rational = np.vectorize(lambda number: fmpq(*float(number).as_integer_ratio()), otypes=[object])


@dataclass(frozen=True)
class Loop:
    """The arrays hold doubles, or else rationals."""

    a: Array
    b: Array
    gain: Array
    transition: Array
    drop: Array
    on_loss: str
    delay: int

    def exact(self) -> "Loop":
        a, b, gain, transition, drop = map(rational, (self.a, self.b, self.gain, self.transition, self.drop))
        return Loop(a, b, gain, transition, drop, self.on_loss, self.delay)

    def step(self, delivered: bool) -> Array:
        """The matrix of one slot, on x, the stored inputs and the predictor."""
        states, inputs = self.b.shape
        stored = inputs * max(self.delay, self.on_loss == "hold")
        predicts = self.on_loss == "predict"
        whole = np.eye(states + stored + states * predicts, dtype=int).astype(self.a.dtype)
        x, queue, model = np.split(whole, [states, states + stored])
        known = model if predicts and not delivered else x
        if delivered or predicts:
            value = self.gain @ known
        else:
            value = queue[-inputs:] if self.on_loss == "hold" else 0 * whole[:inputs]
        line = np.vstack([queue, value])
        push = self.b @ (line[:inputs] if self.delay else value)
        return np.vstack([self.a @ x + push, line[inputs:], (self.a @ known + push)[: len(model)]])

    def slots_back(self, served: Sequence[bool]) -> list[Array]:
        """For each slot, the matrix that takes the upper triangles of V back through it."""
        delivered, lost = (congruence(self.step(way)) for way in (True, False))

        def back(drop: Array) -> Array:
            means = [(1 - loss) * delivered + loss * lost for loss in drop]
            rows = zip(self.transition, means, strict=True)
            return np.block([[chance * mean for chance in row] for row, mean in rows])

        in_slot = {True: back(self.drop), False: back(0 * self.drop + 1)}
        return [in_slot[on] for on in served]

    def rate(self, served: Sequence[bool]) -> float:
        """In floating point, for placing a problem near the boundary."""
        period_map = reduce(np.matmul, self.slots_back(served))
        return float(np.abs(np.linalg.eigvals(period_map)).max() ** (1 / len(served)))

    def is_stable(self, served: Sequence[bool], max_rate: float) -> bool:
        period_map = reduce(fmpq_mat.__mul__, (fmpq_mat(m.tolist()) for m in self.exact().slots_back(served)))
        identity = fmpq_mat(np.eye(period_map.nrows(), dtype=int).tolist())
        system = identity * rational(max_rate).item() ** len(served) - period_map
        size = len(self.step(False))
        i, j = np.triu_indices(size)
        try:
            solution = system.solve(fmpq_mat([[int(on)] for on in np.tile(i == j, len(self.drop))]))
        except ZeroDivisionError:
            return False
        forms = np.empty((len(self.drop), size, size), object)
        forms[:, i, j] = forms[:, j, i] = np.array(solution.entries(), object).reshape(len(self.drop), -1)
        return all(fmpq_mat(form[:k, :k].tolist()).det() > 0 for form in forms for k in range(1, size + 1))


def congruence(m: Array) -> Array:
    """The matrix of V ↦ MᵀVM on upper triangles."""
    i, j = np.triu_indices(len(m))
    left, right = m.T[i], m.T[j]
    return left[:, i] * right[:, j] + (i != j).astype(int).astype(m.dtype) * left[:, j] * right[:, i]

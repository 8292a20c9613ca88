"""What a user would write without slotloop: rates in NumPy, LMIs in CVXPY, packing in CP-SAT.

All of it is for independent loss and a zeroed input.
"""

import warnings
from collections.abc import Sequence

import cvxpy as cp
import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from ortools.sat.python import cp_model

Array = NDArray[np.float64]


def radius(matrices: Array) -> Array:
    return np.abs(np.linalg.eigvals(matrices)).max(axis=-1)


def lqr(a: Array, b: Array) -> Array:
    """The gain for u = K x, with identity weights and no thought of the network."""
    cost = scipy.linalg.solve_discrete_are(a, b, np.eye(len(a)), np.eye(b.shape[1]))
    return -np.linalg.solve(np.eye(b.shape[1]) + b.T @ cost @ b, b.T @ cost @ a)


def symmetric_square(m: Array) -> Array:
    """The matrix of X ↦ M X Mᵀ on upper triangles, for one M or a stack of them."""
    i, j = np.triu_indices(m.shape[-1])
    top, bottom = m[..., i, :], m[..., j, :]
    return top[..., i] * bottom[..., j] + (i != j) * top[..., j] * bottom[..., i]


def growth_with_one_slot(a: Array, b: Array, gain: Array, loss: float, period: int) -> Array:
    """The growth per period of a plant, or a stack of plants, that is served once in it."""
    idle = np.linalg.matrix_power(a, period - 1)
    return radius((1 - loss) * symmetric_square(idle @ (a + b @ gain)) + loss * symmetric_square(idle @ a))


def stable_patterns(a: Array, b: Array, gain: Array, loss: float, period: int) -> NDArray[np.int64]:
    """Every stable pattern as a bit mask. One rotation of each is rated, all in one batch."""
    masks = np.arange(1 << period)
    least = np.min([(masks >> by | masks << period - by) % (1 << period) for by in range(period)], axis=0)
    necklaces, necklace_of = np.unique(least, return_inverse=True)
    idle = symmetric_square(a)
    steps = np.stack([idle, (1 - loss) * symmetric_square(a + b @ gain) + loss * idle])
    product = steps[necklaces & 1]
    for slot in range(1, period):
        product = steps[necklaces >> slot & 1] @ product
    return masks[(radius(product) < 1)[necklace_of]]


def can_pack(options: Sequence[NDArray[np.int64]], period: int, capacity: int, workers: int) -> bool:
    """Whether each plant can take one of its masks. A mask with a needless slot is left out first."""
    model = cp_model.CpModel()
    takers: list[list[cp_model.IntVar]] = [[] for _ in range(period)]
    for masks in options:
        holds_one = np.zeros(1 << period, bool)
        holds_one[masks] = True
        needless = np.zeros_like(holds_one)
        for slot in range(period):
            halves = holds_one.reshape(-1, 2, 1 << slot)
            halves[:, 1] |= halves[:, 0]
        for slot in range(period):
            needless.reshape(-1, 2, 1 << slot)[:, 1] |= holds_one.reshape(-1, 2, 1 << slot)[:, 0]
        choices = {int(mask): model.new_bool_var("") for mask in masks[~needless[masks]]}
        model.add_exactly_one(choices.values())
        for slot in range(period):
            takers[slot] += [chosen for mask, chosen in choices.items() if mask >> slot & 1]
    for chosen in takers:
        model.add(cp_model.LinearExpr.sum(chosen) <= capacity)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    return {cp_model.OPTIMAL: True, cp_model.INFEASIBLE: False}[solver.solve(model)]


def is_feasible(positive: Sequence[cp.Expression], margin: float = 1.0) -> bool:
    """Whether Clarabel makes each matrix exceed `margin` times the identity."""
    problem = cp.Problem(cp.Minimize(1), [m >> margin * np.eye(m.shape[0]) for m in positive])
    with warnings.catch_warnings(action="ignore"):
        try:
            problem.solve(solver=cp.CLARABEL)
        except cp.SolverError:
            return False
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


def forms(states: int, count: int) -> list[cp.Variable]:
    return [cp.Variable((states, states), symmetric=True) for _ in range(count)]


def algorithm_1(a: Array, b: Array, gain: Array, loss: float, period: int) -> bool:
    """The paper's feasibility problem for one plant that is served in the first slot."""
    delivered, lost = forms(len(a), period), forms(len(a), period)
    ahead = [*lost[1:], (1 - loss) * delivered[0] + loss * lost[0]]
    modes = ((a + b @ gain, delivered), (a, lost))
    falls = [now[slot] - mode.T @ ahead[slot] @ mode for mode, now in modes for slot in range(period)]
    return is_feasible([*delivered, *lost, *falls])


def algorithm_2(a: Array, b: Array, loss: float, period: int) -> Array | None:
    """The gain from the paper's three feasibility problems in their printed order, for a period above 1."""
    (first,), lost = forms(len(a), 1), forms(len(a), period)
    ahead = [*lost[1:], (1 - loss) * first + loss * lost[0]]
    if not is_feasible([first, *lost, *(lost[slot] - a.T @ ahead[slot] @ a for slot in range(period))]):
        return None
    served, after = np.asarray(first.value), [np.asarray(form.value) for form in ahead]
    # The second problem is quadratic in Y; its Schur complement is an LMI.
    inverse, y = np.linalg.inv(served), cp.Variable(b.T.shape)
    moved = np.linalg.cholesky(after[0]).T @ (a @ inverse + b @ y)
    if not is_feasible([cp.bmat([[inverse, moved.T], [moved, np.eye(len(a))]])], margin=0):
        return None
    gain = y.value @ served
    closed, others = a + b @ gain, forms(len(a), period - 1)
    falls = [form - closed.T @ later @ closed for form, later in zip(others, after[1:], strict=True)]
    return gain if is_feasible([*others, *falls]) else None

"""Verdicts beside the paper's Algorithm 1, solved as printed by a semidefinite solver."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

import slotloop


def expected_next(P_delivered, P_lost, served, loss, slot):
    following = (slot + 1) % len(served)
    if not served[following]:
        return P_lost[following]
    return (1 - loss) * P_delivered[following] + loss * P_lost[following]


def lmis_are_feasible(plant, loss, served):
    """The inequalities are homogeneous, so each strict one may ask for a margin of the identity."""
    identity = np.eye(len(plant.A))
    P_delivered, P_lost = ([cp.Variable(identity.shape, symmetric=True) for _ in served] for _ in range(2))
    constraints = []
    for slot in range(len(served)):
        following = expected_next(P_delivered, P_lost, served, loss, slot)
        for mode, P in ((plant.A + plant.B @ plant.K, P_delivered[slot]), (plant.A, P_lost[slot])):
            constraints += [P >> identity, P - mode.T @ following @ mode >> identity]
    problem = cp.Problem(cp.Minimize(1), constraints)
    problem.solve(solver=cp.CLARABEL)
    return {cp.OPTIMAL: True, cp.INFEASIBLE: False}[problem.status]


def random_plant(random, name):
    states = random.integers(1, 4)
    A = random.normal(size=(states, states))
    A *= random.uniform(1.0, 1.45) / max(abs(np.linalg.eigvals(A)))
    B = np.eye(states) + 0.2 * random.normal(size=(states, states))
    K = -np.linalg.solve(B, A) + 0.2 * random.normal(size=(states, states))
    return slotloop.Plant(A, B, K, name=name)


@pytest.mark.filterwarnings("ignore:plant")
def test_check_agrees_with_the_lmis():
    random = np.random.default_rng(1)
    verdicts = []
    for _ in range(40):
        plant, loss = random_plant(random, "p"), random.uniform(0.05, 0.8)
        served = random.permutation([True, *(random.random(random.integers(0, 4)) < 0.4)])
        result = slotloop.check([plant], capacity=1, loss=loss, slots=[["p"] if on else [] for on in served])
        assert result.status == ("stable" if lmis_are_feasible(plant, loss, served) else "unstable")
        verdicts.append(result.status)
    assert min(verdicts.count("stable"), verdicts.count("unstable")) >= 8


@pytest.mark.filterwarnings("ignore:plant")
def test_design_agrees_with_trying_every_schedule_of_the_paper():
    random = np.random.default_rng(2)
    pairs = list(itertools.combinations("abc", 2))
    verdicts = []
    for _ in range(10):
        plants, loss = [random_plant(random, name) for name in "abc"], random.uniform(0.2, 0.5)
        working = [
            schedule
            for schedule in itertools.combinations(pairs, 2)
            if all(lmis_are_feasible(p, loss, [p.name in slot for slot in schedule]) for p in plants)
        ]
        result = slotloop.design(plants, capacity=2, loss=loss, period=2, full=True, distinct=True)
        assert result.status == ("stable" if working else "impossible")
        if working:
            assert tuple(sorted(tuple(sorted(slot)) for slot in result.slots)) in working
        verdicts.append(result.status)
    assert set(verdicts) == {"stable", "impossible"}


def test_the_lmis_turn_infeasible_at_the_critical_loss(result):
    for plant, margin in zip(result.plants, slotloop.margins(result).plants, strict=True):
        assert lmis_are_feasible(plant, margin.critical_loss - 1e-3, [True, False])
        assert not lmis_are_feasible(plant, margin.critical_loss + 1e-3, [True, False])


def test_p_and_q_satisfy_the_equations_of_the_paper(plants):
    slots = [["tank"], ["tank"], ["arm"]]
    result = slotloop.check(plants, capacity=1, loss=0.2, slots=slots)
    for plant, found in zip(result.plants, result.lyapunov_matrices(), strict=True):
        assert found.P_lost.shape == (3, 1, 2, 2)
        served = [plant.name in slot for slot in slots]
        for slot in range(3):
            following = expected_next(found.P_delivered[:, 0], found.P_lost[:, 0], served, 0.2, slot)
            for mode, P, Q in (
                (plant.A + plant.B @ plant.K, found.P_delivered[slot, 0], found.Q_delivered[slot, 0]),
                (plant.A, found.P_lost[slot, 0], found.Q_lost[slot, 0]),
            ):
                np.testing.assert_allclose(P - mode.T @ following @ mode, Q, atol=1e-10 * abs(P).max())
                assert np.linalg.eigvalsh([P, Q]).min() > 0

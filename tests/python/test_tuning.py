"""Tuned PIDs, lists of sample times and the objective slots, against closed forms and plain checks."""

import math
import pickle

import numpy as np
import pytest

import slotloop
from slotloop import Plant

GOLDEN = (1 + math.sqrt(5)) / 2

pytestmark = pytest.mark.filterwarnings("ignore:.*gain margin")


def served(controller):
    """An integrator with unit weights, whose best gain is GOLDEN - 1 and costs GOLDEN."""
    return slotloop.check([Plant(1, 1, controller=controller)], capacity=1, loss=0, slots=[["1"]])


def drifting(**keys):
    """An unstable lag under a gain, which needs some of the slots."""
    model = {"num": [1], "den": [10, -1], "time": "continuous", "V": 0.01, "on_loss": "hold"}
    return Plant(**model, controller={"kp": 2}, **keys)


@pytest.mark.parametrize("tune", [True, np.True_, ["kp"], ("kp",), "kp"])
def test_the_tuned_gain_is_the_regulators_and_serves_as_a_controller(tune):
    result = served({"kp": 1, "tune": tune})
    for plant in (result.plants[0], pickle.loads(pickle.dumps(result)).plants[0]):
        assert plant.tuning.pid["kp"] == pytest.approx(GOLDEN - 1, rel=1e-3)
        assert plant.controller["D"].tolist() == [[-plant.tuning.pid["kp"]]]
        assert (plant.tuning.start["kp"], plant.tuning.start_cost) == (1, pytest.approx(2))
    again = served(result.plants[0].tuning.pid).plants[0]
    assert (again.cost, again.tuning) == (pytest.approx(GOLDEN), None)


def test_a_list_of_pids_comes_back_as_a_list_and_an_unstable_start_has_no_cost():
    tuning = served([{"kp": 5, "tune": True}, {"kp": 0.25}]).plants[0].tuning
    assert [pid["kp"] for pid in tuning.pid] == pytest.approx([GOLDEN - 1.25, 0.25], rel=1e-2)
    assert tuning.start_cost is None


def test_the_chosen_sample_is_as_cheap_as_any_given_alone():
    settings = {"capacity": 1, "loss": 0.1, "slot_time": 0.25, "period": 8, "objective": "cost"}
    plant = slotloop.design([drifting(sample_time=np.array([0.5, 1, 2]))], **settings).plants[0]
    costs = {
        slots: slotloop.design([drifting(sample_slots=slots)], **settings).plants[0].cost
        for slots in (2, 4, 8)
    }
    assert plant.sample_choices == (2, 4, 8)
    assert plant.sample_slots == min(costs, key=costs.get)


def test_a_problem_keeps_its_list_when_it_is_pickled_or_changed():
    problem = slotloop.Problem([drifting(sample_slots=[2, 4])], capacity=1, loss=0, slot_time=0.25, period=4)
    changed = problem.replace(loss=0.2)
    for kept in (changed, pickle.loads(pickle.dumps(changed))):
        choices = kept.to_dict()["plants"][0]["sample_choices"]
        assert [(choice["sample_slots"], choice["loss"]) for choice in choices] == [(2, 0.2), (4, 0.2)]


def test_slots_counts_transmissions_in_a_design_and_in_a_sweep():
    # Deadbeat, so 1.2^16 · loss^tries must fall below 1.
    problem = slotloop.Problem([Plant(1.2, 1, -1.2)], capacity=1, loss=0.25, period=8, objective="slots")
    assert slotloop.design(problem).merit.value == 3 / 8
    assert [cell.transmissions for cell in slotloop.sweep(problem, loss=[0.01, 0.5]).cells] == [1 / 8, 5 / 8]

"""Results: their attributes, files, display and pickles."""

import copy
import dataclasses
import json
import math
import multiprocessing
import pickle

import numpy as np
import pytest

import slotloop
from slotloop import Plant


def test_a_stable_result_holds_the_closed_form_rate():
    slots = [["a"], ["a"], ["b"]]
    result = slotloop.check(
        [Plant(2, 1, -2, name="a"), Plant(1.3, 1, -1.3, name="b")], capacity=1, loss=0.1, slots=slots
    )
    assert (result.status, result.period, result.slots, result.reason) == ("stable", 3, slots, None)
    plant = result.plant("a")
    assert (plant.slots, plant.designed, plant.certificate.shape) == ([0, 1], False, (1, 1, 1))
    assert plant.rate == pytest.approx(4 * 0.1 ** (2 / 3))
    with pytest.raises(ValueError, match="read-only"):
        plant.K[0, 0] = 0


@pytest.mark.parametrize(
    "fields_of",
    [
        vars,
        dataclasses.asdict,
        lambda plant: vars(copy.copy(plant)),
        lambda plant: vars(dataclasses.replace(plant)),
        lambda plant: vars(pickle.loads(pickle.dumps(plant))),
    ],
)
def test_a_plant_is_whole_before_any_of_its_arrays_is_read(fields_of):
    plants = [Plant(0.5, 1, 0), Plant(2, 1, -2)]
    fields = fields_of(slotloop.check(plants, capacity=1, loss=0.1, slots=[["2"]]).plants[1])
    assert (fields["name"], fields["A"].tolist(), fields["slots"]) == ("2", [[2]], [0])
    assert fields["rate"] == pytest.approx(0.4)
    assert fields.keys() <= {field.name for field in dataclasses.fields(slotloop.PlantResult)}


def test_a_proved_no_is_a_result_with_a_reason():
    result = slotloop.design([Plant(0.5, 1), Plant(2, 1, name="wild")], capacity=1, loss=0.3)
    assert (result.status, result.slots, result.blame) == ("impossible", None, ["wild"])
    assert "wild" in result.reason
    assert (result.plants[1].K, result.plants[1].rate) == (None, None)
    with pytest.raises(ValueError, match="impossible"):
        slotloop.margins(result)


def test_periodic_gains_are_listed_by_slot():
    result = slotloop.check([Plant(1.1, 1)], capacity=1, loss=0.1, slots=[["1"], ["1"], []], gains="periodic")
    (plant,) = result.plants
    assert plant.K is None
    assert [gain is not None and gain.shape for gain in plant.K_by_slot] == [(1, 1), (1, 1), False]


def test_a_saved_result_verifies_until_it_is_edited(result, tmp_path):
    path = tmp_path / "result.json"
    result.save(path)
    assert slotloop.load(path).to_dict() == result.to_dict()
    assert slotloop.verify(result)
    assert slotloop.verify(path).status == "confirmed"
    for key, value in (("loss", 0.9), ("K", [[1, 2, 3]])):
        document = result.to_dict()
        document["plants"][0][key] = value
        path.write_text(json.dumps(document))
        verification = slotloop.verify(path)
        assert (bool(verification), verification.status) == (False, "rejected")
        assert "tank" in verification.message


def test_saving_where_there_is_no_folder_is_an_os_error(result, tmp_path):
    with pytest.raises(OSError, match="missing"):
        result.save(tmp_path / "missing" / "result.json")


def test_a_name_stays_text_in_a_notebook():
    result = slotloop.design([Plant(1.1, 1, name='<b>&"x"')], capacity=1, loss=0.1)
    assert '<b>&"x"' in str(result)
    assert repr(result) == "<Result: stable, plants 1, period 1>"
    for markup in (result._repr_html_(), slotloop.margins(result)._repr_svg_(), slotloop.report(result)):
        assert "&lt;b&gt;&amp;" in markup
        assert "<b>&" not in markup


def test_everything_pickles(plants, problem, result):
    no = slotloop.design(problem, loss=0.9, slots=None)
    answers = [
        slotloop.margins(result),
        slotloop.simulate(result, steps=3, runs=5),
        slotloop.sweep(problem, loss=[0.1]),
        slotloop.fit_loss([False, True, False, False] * 20),
    ]
    for value in (problem, result, no, *answers):
        for twin in (pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
            assert (twin.to_dict(), str(twin)) == (value.to_dict(), str(value))
    assert pickle.loads(pickle.dumps(plants))[0].A == plants[0].A
    assert slotloop.verify(pickle.loads(pickle.dumps(result)))


def verified_design(problem):
    result = slotloop.design(problem)
    assert slotloop.verify(result)
    return result


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods()[:2])
def test_a_study_spreads_over_processes(method):
    losses = np.linspace(0.05, 0.2, 3)
    problems = [slotloop.Problem([Plant(2, 1, -2, count=9)], capacity=9, loss=loss) for loss in losses]
    # A thread pool left behind by this call would hang the forked children.
    verified_design(problems[0])
    with multiprocessing.get_context(method).Pool(2) as pool:
        results = pool.map_async(verified_design, problems).get(timeout=120)
    assert all(
        math.isclose(result.plants[0].rate, 4 * loss) for result, loss in zip(results, losses, strict=True)
    )

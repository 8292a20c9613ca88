"""Exports from Python, and the MAT-file as SciPy reads it."""

import numpy as np
import pytest
import scipy.io

import slotloop
from slotloop import Plant


def test_scipy_reads_the_mat_file(tmp_path):
    names = ["Rührer 温度", "ρ🙂1", "=1+1"]
    plants = [
        Plant([[1.05, 0.3], [0, 0.6]], [[1, 0.2], [0.4, -1]], name=names[0], delay=1),
        Plant(1.1, 1, -1 / 3, name=names[1], on_loss="hold"),
        Plant(0.5, 1, name=names[2], on_loss="predict"),
    ]
    slots = [[names[1], names[0]], [names[0]], []]
    result = slotloop.check(plants, capacity=2, loss=0.1, slot_time=0.02, slots=slots, gains="periodic")
    slotloop.export(result, tmp_path / "out.mat", format="mat")

    mat = scipy.io.loadmat(tmp_path / "out.mat")
    assert [mat[key].item() for key in ("period", "capacity", "slot_time")] == [3, 2, 0.02]
    assert mat["slots"].tolist() == [[2, 1], [1, 0], [0, 0]]
    assert [name.item() for name in mat["names"].flat] == names
    assert [word.item() for word in mat["on_loss"].flat] == ["zero", "hold", "predict"]
    assert mat["delay"].ravel().tolist() == [1, 0, 0]
    assert mat["rates"].ravel().tolist() == [plant.rate for plant in result.plants]
    assert (mat["A"][0, 0].tolist(), mat["B"][0, 0].tolist()) == (plants[0].A, plants[0].B)
    assert mat["K"][1, 0].tolist() == [[-1 / 3]]
    pages = [*result.plants[0].K_by_slot[:2], np.zeros((2, 4))]
    np.testing.assert_array_equal(mat["K"][0, 0], np.stack(pages, axis=2))


def test_no_slot_time_is_an_empty_matrix(result, tmp_path):
    slotloop.export(result, tmp_path / "out.mat", format="mat")
    assert scipy.io.loadmat(tmp_path / "out.mat")["slot_time"].size == 0


def test_nodes_come_from_a_dict_or_a_file(tmp_path):
    result = slotloop.design([Plant(1.1, 1, name="A", delay=1)], capacity=1, loss=0.1, period=3, reserved=[0])
    (tmp_path / "nodes.toml").write_text('senders = ["0001"]\nreceivers.A = "0002"\n')
    headers = []
    for nodes in ({"senders": ["0001"], "receivers": {"A": "0002"}}, str(tmp_path / "nodes.toml")):
        slotloop.export(result, tmp_path / "tsch.h", format="contiki", nodes=nodes)
        headers.append((tmp_path / "tsch.h").read_text())
    assert headers[0] == headers[1]
    assert "{ 1, 0, 0, 1, 0 }, /* SLOTLOOP_PLANT_A */" in headers[0]


def test_a_refusal_writes_nothing(problem, result, tmp_path):
    with pytest.raises(ValueError, match="unstable"):
        slotloop.export(slotloop.check(problem, loss=0.9), tmp_path / "out", format="c")
    with pytest.raises(ValueError, match="csv, c, contiki or mat"):
        slotloop.export(result, tmp_path / "out", format="xlsx")
    with pytest.raises(TypeError, match="nodes"):
        slotloop.export(result, tmp_path / "out", format="contiki")
    assert not list(tmp_path.iterdir())


def test_the_mat_file_holds_links_outputs_and_every_kind_of_controller(tmp_path):
    links = [{"name": "up", "outputs": [1], "on_loss": "skip"}, {"name": "down", "inputs": [0]}]
    dynamic = {"A": [[0.5]], "B": [[0.1, 0.2]], "C": [[0.3]], "D": [[-0.1, 0.0]]}
    timing = {"sample_slots": 2, "phase": 1, "delay": 1, "B_next": [[0.25], [0]]}
    plants = [
        Plant([[0.5, 0.1], [0, 0.6]], [[1], [0]], name="dynamic", controller=dynamic, links=links, **timing),
        Plant(0.9, 1, name="observer", C=2, controller={"K": -0.4, "L": 0.3}),
        Plant(name="given", modes={"lost": 0.9, "delivered": 0.1}),
    ]
    slots = [["dynamic/down", "given"], ["observer", "dynamic/up"]]
    slotloop.export(
        slotloop.check(plants, capacity=2, loss=0.1, slots=slots), tmp_path / "out.mat", format="mat"
    )

    mat = scipy.io.loadmat(tmp_path / "out.mat")

    def cells(name):
        return [cell.tolist() for cell in mat[name].flat]

    assert [[cells("links")[number - 1][0] for number in row] for row in mat["slots"].astype(int)] == slots
    assert cells("link_plant") == [1, 1, 2, 3]
    assert (cells("link_outputs"), cells("link_inputs")) == ([[[2]], [], [], []], [[], [[1]], [[1]], []])
    assert cells("link_on_loss")[:2] == [["skip"], ["zero"]]
    assert [cells(key)[0] for key in timing] == list(timing.values())
    assert {key: cells(f"controller_{key}") for key in "ABCD"} == {
        key: [dynamic[key], [], []] for key in "ABCD"
    }
    assert (cells("K"), cells("L")) == ([[], [[-0.4]], []], [[], [[0.3]], []])
    assert (cells("C"), cells("A")[2]) == ([[[1, 0], [0, 1]], [[2]], []], [])


def test_state_feedback_adds_no_variable_to_a_workspace(result, tmp_path):
    slotloop.export(result, tmp_path / "out.mat", format="mat")
    names = "period capacity slot_time slots names A B K rates on_loss delay"
    assert [name for name, *_ in scipy.io.whosmat(tmp_path / "out.mat")] == names.split()


def test_precision_and_prefix_reach_the_header(result, tmp_path):
    slotloop.export(result, tmp_path / "out.h", format="c", precision="single", prefix="cell")
    assert "typedef float cell_real;" in (tmp_path / "out.h").read_text()
    with pytest.raises(ValueError, match="double or single"):
        slotloop.export(result, tmp_path / "out.h", format="c", precision="half")
    with pytest.raises(TypeError, match="prefix"):
        slotloop.export(result, tmp_path / "out.csv", format="csv", prefix="cell")


def test_a_result_comes_back_as_a_problem(tmp_path):
    links = [{"name": "up", "outputs": [0]}, {"name": "down", "inputs": [0]}]
    plants = [Plant(1.5, 1, name=name, links=links, sample_slots=4) for name in "ab"]
    result = slotloop.design(plants, capacity=1, loss=0.01, reserved=[0])
    slotloop.export(result, tmp_path / "again.json", format="problem")
    again = slotloop.check(tmp_path / "again.json")
    assert again.slots == result.slots
    for before, after in zip(result.plants, again.plants, strict=True):
        assert (after.phase, after.K.tolist(), after.L.tolist()) == (
            before.phase,
            before.K.tolist(),
            before.L.tolist(),
        )
    with pytest.warns(UserWarning, match="the proof assumes that none is lost"):
        slotloop.export(result, tmp_path / "out.h", format="c")


def test_a_hazard_on_the_radio_is_a_warning(tmp_path):
    result = slotloop.design([Plant(1.1, 1, name="A")], capacity=1, loss=0.1, reserved=[0])
    nodes = {"senders": ["0001"], "receivers": {"A": "0002"}}
    with pytest.warns(UserWarning, match="design with delay = 1"):
        slotloop.export(result, tmp_path / "tsch.h", format="contiki", nodes=nodes)
    assert (tmp_path / "tsch.h").exists()

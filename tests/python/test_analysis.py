"""Margins, sweeps, simulations and loss fits, against closed forms."""

import csv
import json
import pickle

import numpy as np
import pytest

import slotloop
from slotloop import Plant

# Served in every slot, its second moment grows by 4p; in every other slot, by 4√p.
DEADBEAT = Plant(2, 1, -2, name="p")


@pytest.fixture(scope="module")
def deadbeat():
    return slotloop.design([DEADBEAT], capacity=1, loss=0.125)


def test_margins_of_the_first_experiment(result):
    margins = slotloop.margins(result)
    assert [plant.critical_loss for plant in margins.plants] == pytest.approx([0.818958, 0.843420], abs=1e-6)
    assert margins.weakest == "tank"


def test_a_sweep_answers_how_many_channels_and_how_much_loss():
    plants = [Plant(2, 1, -2, count=2)]
    sweep = slotloop.sweep(plants, loss=np.array([0.05, 0.2, 0.3]), capacity=range(1, 3), period=2)
    assert sweep.least_capacity == {0.05: 1, 0.2: 2, 0.3: None}
    assert sweep.greatest_loss == {1: 0.05, 2: 0.2}
    rates = {(cell.loss, cell.capacity): cell.worst_rate for cell in sweep.cells}
    assert rates[0.05, 1] == pytest.approx(4 * 0.05**0.5)
    with pytest.raises(ValueError, match="capacity is empty"):
        slotloop.sweep(plants, loss=0.1, capacity=[])


def test_the_exact_curve_has_its_closed_form(deadbeat):
    (curves,) = slotloop.simulate(deadbeat, steps=6, runs=20, paths=3).plants
    np.testing.assert_allclose(curves.exact, 0.5 ** np.arange(7) / 3)
    assert curves.paths.shape == (3, 7)


def test_a_replay_follows_its_log(deadbeat, tmp_path):
    (tmp_path / "log.csv").write_text("lost\n1\n1\n0\n1\n")
    for log in (np.array([True, True, False, True]), tmp_path / "log.csv"):
        (curves,) = slotloop.simulate(deadbeat, replay=log, initial=[3], runs=1, plants="p").plants
        assert curves.mean.tolist() == [9, 36, 144, 0, 0]


def test_each_link_has_its_margin():
    links = [{"name": "up", "outputs": [0], "on_loss": "zero"}, {"name": "down", "inputs": [0]}]
    plant = Plant(2, 1, -2, name="p", links=links)
    (margin,) = slotloop.margins(
        slotloop.check([plant], capacity=2, loss=0.1, slots=[["p/up", "p/down"]])
    ).plants
    # It is stable while both links deliver in three samples of four.
    assert margin.critical_loss == pytest.approx(1 - 0.75**0.5)
    assert {link.name: link.critical_loss for link in margin.links} == pytest.approx(
        {"up": 1 / 6, "down": 1 / 6}
    )


def test_a_sweep_gives_the_cost_against_sample_and_delay():
    cart = Plant(0, 1, -1, time="continuous", R=0, W=0.1)
    with pytest.warns(UserWarning, match="cannot be compared"):
        sweep = slotloop.sweep([cart], capacity=1, loss=0, slot_time=0.1, delay=[0], sample_slots=range(1, 4))
    # x⁺ = (1 - h) x + w, and w has the variance h.
    costs = {cell.sample_slots: cell.cost for cell in sweep.cells}
    assert costs == pytest.approx({slots: 1 / (2 - 0.1 * slots) for slots in (1, 2, 3)})
    with pytest.raises(ValueError, match="discrete plant cannot change its sample time"):
        slotloop.sweep([DEADBEAT], capacity=1, loss=0, sample_slots=[1, 2])


def test_outputs_and_inputs_follow_a_log(deadbeat):
    (curves,) = slotloop.simulate(deadbeat, replay=[True, False, False], initial=[3], signals=True).plants
    assert curves.outputs[0].mean.tolist() == [3, 6, 0, 0]
    assert curves.inputs[0].paths.tolist() == [[0, -12, 0]]


def test_an_overflow_is_infinite():
    result = slotloop.check([Plant(1e10, 1, 0, name="p")], capacity=1, loss=0, slots=[["p"]])
    assert slotloop.simulate(result, steps=40, runs=1).plants[0].exact[-1] == np.inf


def test_the_ending_of_a_path_chooses_the_form(deadbeat, tmp_path):
    margins = slotloop.margins(deadbeat)
    margins.save(tmp_path / "margins.CSV")
    (row,) = csv.DictReader((tmp_path / "margins.CSV").read_text().splitlines())
    assert float(row["critical_loss"]) == pytest.approx(0.25)
    with pytest.raises(ValueError, match=r"\.json, \.csv"):
        margins.save(tmp_path / "margins.png")


def test_a_simulation_saves_the_same_files_before_and_after_pickling(deadbeat, tmp_path):
    simulation = slotloop.simulate(deadbeat, steps=20, runs=5, paths=2)
    copy = pickle.loads(pickle.dumps(simulation))
    for extension in ("json", "csv", "svg", "html", "txt"):
        simulation.save(tmp_path / f"streamed.{extension}")
        copy.save(tmp_path / f"held.{extension}")
        assert (tmp_path / f"streamed.{extension}").read_bytes() == (
            tmp_path / f"held.{extension}"
        ).read_bytes()
    assert json.loads((tmp_path / "streamed.json").read_bytes())["steps"] == 20
    with pytest.raises(FileNotFoundError):
        simulation.save(tmp_path / "missing" / "decay.csv")


def test_flags_sequence_numbers_and_files_give_the_same_fit(tmp_path):
    lost = np.array(([False] * 17 + [True] * 3) * 50 + [False])
    rows = "".join(f"{node},{int(flag and node == 7)}\n" for flag in lost for node in (7, 8))
    (tmp_path / "log.csv").write_text("node,flag\n" + rows)
    for log in (
        lost,
        slotloop.PacketLog.from_sequence(np.flatnonzero(~lost) % 256, wrap=256),
        slotloop.PacketLog.read(tmp_path / "log.csv", column="flag", lost=1, where={"node": 7}),
    ):
        fit = slotloop.fit_loss(log)
        assert (fit.rate, fit.burst) == pytest.approx((150 / 1001, 3), rel=0.01)
        assert (fit.independent, fit.loss) == (False, {"rate": fit.rate, "burst": fit.burst})


def test_a_doubtful_fit_warns_and_bare_numbers_are_refused():
    with pytest.warns(UserWarning, match="no packet was lost"):
        assert slotloop.fit_loss([False] * 10).loss == 0
    with pytest.raises(TypeError, match="booleans"):
        slotloop.fit_loss([1, 0, 1])

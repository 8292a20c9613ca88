"""Transfer functions, dead time, limits, variants and steps, against closed forms and other libraries."""

import math
import pickle
from pathlib import Path

import control
import numpy as np
import pytest
from scipy import signal
from scipy.linalg import solve_continuous_lyapunov
from scipy.optimize import brentq

import slotloop
from slotloop import Plant

HEATER = Path(__file__).parents[2] / "examples/heater.toml"


def served(plant, **settings):
    """The result for one plant that has every slot, of a second each."""
    return slotloop.check([plant], **{"capacity": 1, "loss": 0, "slot_time": 1, "slots": [["1"]]} | settings)


def deadbeat(**keys):
    """x⁺ = w after a delivery and 2 x + w after a loss, so E x² = 1 / (1 - 4 p)."""
    return Plant(2, 1, -2, **keys)


def test_limits_have_their_values_and_a_broken_one_is_unmet():
    state, applied = math.sqrt(1 / 0.6), math.sqrt(0.9 * 4 / 0.6)
    limits = [{"name": "x", "state": 0, "rms": 1.3}, {"input": np.int64(0), "rms": 2.5}]
    kept = served(deadbeat(limits=limits), loss=0.1)
    assert kept.status == "stable"
    assert [(limit.name, limit.rms, limit.kept) for limit in kept.plants[0].limits] == [
        ("x", 1.3, True),
        ("input 0", 2.5, True),
    ]
    assert [limit.value for limit in kept.plants[0].limits] == pytest.approx([state, applied])

    unmet = served(deadbeat(limits=limits), loss=0.105)
    assert (unmet.status, unmet.blame, unmet.period) == ("unmet", ["1"], 1)
    for result in (unmet, pickle.loads(pickle.dumps(unmet))):
        assert [limit.kept for limit in result.plants[0].limits] == [False, True]
        assert (slotloop.verify(result).status, result.plants[0].certificate.shape) == (
            "confirmed",
            (1, 1, 1),
        )


def test_any_stable_loop_has_the_rms_of_its_signals():
    rms = served(deadbeat(), loss=0.1).rms("1")
    assert [*rms.outputs, *rms.inputs] == pytest.approx(np.sqrt([1 / 0.6, 3.6 / 0.6]))
    assert served(deadbeat(), loss=0.3).rms("1") is None
    assert slotloop.design([deadbeat()], capacity=1, loss=0.3).rms("1") is None


def test_variants_keep_the_nominal_gain():
    variants = [
        {"name": "weak", "gain": 0.9},
        {"name": "fast", "constants": {"a": 2.2}},
        {"name": "jammed", "extra_loss": 0.1},
        {"name": "other", "A": np.array([[1.5]])},
    ]
    plant = Plant("a", 1, "-a", variants=variants, limits=[{"C": [1], "D": [0], "rms": 3}])
    found = served(plant, loss=0.1, constants={"a": 2}).plants[0].variants
    rates = np.array([0.4 + 0.9 * 0.04, 0.484 + 0.9 * 0.04, 4 * 0.19, 0.225 + 0.9 * 0.25])
    assert [variant.name for variant in found] == ["weak", "fast", "jammed", "other"]
    assert [variant.rate for variant in found] == pytest.approx(rates)
    assert [variant.limits[0].value for variant in found] == pytest.approx((1 - rates) ** -0.5)


def test_a_tolerance_may_name_a_constant_like_a_matrix():
    plant = Plant("R", 1, -2, tolerance={"R": 0.1, "gain": 0.2})
    found = served(plant, constants={"R": 2}).plants[0].variants
    corners = [(a - 2 * gain) ** 2 for a in (1.8, 2.2) for gain in (0.8, 1.2)]
    assert sorted(variant.rate for variant in found) == pytest.approx(sorted(corners))


def test_a_load_passes_through_a_transfer_function_as_scipy_has_it():
    plant = Plant(num=2, den=["tau", 1], time="continuous", K=0, load={"rms": 3, "time": 7})
    result = served(plant, constants={"tau": 5})
    moments = solve_continuous_lyapunov([[-1 / 5, 2 / 5], [0, -1 / 7]], -np.diag([0, 2 * 9 / 7]))
    assert result.plants[0].cost == pytest.approx(moments[0, 0])
    assert result.rms("1").outputs ** 2 == pytest.approx([moments[0, 0]])


def test_a_system_keeps_its_own_coordinates_under_continuous_weights():
    A, B, C, _ = signal.tf2ss([3, 1], [1, 2, 5])
    Q, W = np.diag([1.0, 7.0]), np.diag([2.0, 0.5])
    cost = np.trace(Q @ solve_continuous_lyapunov(A, -W))
    for system in (signal.lti([3, 1], [1, 2, 5]), control.ss(A, B, C, 0)):
        plant = Plant(system, K=0, outputs=True, Q=Q, W=W, dead_time=0.4)
        assert served(plant).plants[0].cost == pytest.approx(cost)
    with pytest.raises(TypeError, match="num and den stand in place of a system"):
        served(Plant(signal.lti([1], [1, 1]), num=[1]))


def test_two_pids_on_a_plant_with_a_dead_time_for_each_entry():
    # The plant is triangular, so its poles are those of the two loops and of the entry between them.
    system = control.tf([[[1], [0.5]], [[0], [2]]], [[[3, 1], [1, 3, 2]], [[1], [4, 1]]])
    pids = [{"kp": 0.8, "ki": 0.2, "output": 0, "input": 0}, {"kp": 0.5, "ki": 0.1, "output": 1, "input": 1}]
    z = control.tf([1, 0], 1, 1)

    def radius(index, samples):
        pi = control.c2d(control.tf([pids[index]["kp"], pids[index]["ki"]], [1, 0]), 1, "tustin")
        return max(abs(control.feedback(control.c2d(system[index, index], 1) * pi / z**samples).poles()))

    for num, den in ((system.num, system.den), (system.num_array, system.den_array)):
        plant = Plant(num=num, den=den, time="continuous", dead_time=[[1, 0.3], [0, 2]], controller=pids)
        assert served(plant).plants[0].rate == pytest.approx(max(radius(0, 1), radius(1, 2)) ** 2)


def test_a_changed_problem_keeps_its_description():
    def made(**settings):
        keys = {"limits": [{"output": 0, "rms": 9}], "tolerance": {"gain": 0.1}, "dead_time": 1.5}
        plant = Plant(num=[1], den=[9, 1], time="continuous", controller={"kp": 1, "ki": 0.1}, **keys)
        return slotloop.Problem([plant], capacity=1, slot_time=0.5, slots=[["1"], []], **settings)

    changed = slotloop.check(made(loss=0), loss=0.2, sample_slots=2)
    assert changed.to_dict() == slotloop.check(made(loss=0.2, sample_slots=2)).to_dict()
    assert (changed.status, len(changed.plants[0].variants)) == ("stable", 2)


def test_a_step_has_the_mean_and_spread_of_its_losses():
    # y⁺ = y + (R - y) / 2 on a delivery, so the error's mean and mean square are powers.
    result = served(Plant(1, 1, -0.5), loss=0.2, slot_time=0.1)
    simulation = slotloop.simulate(result, setpoint=2, steps=40, runs=1)
    step = pickle.loads(pickle.dumps(simulation)).plants[0].step
    samples = np.arange(len(step.time))
    assert step.time == pytest.approx(0.1 * samples)
    assert step.outputs[0].mean == pytest.approx(2 - 2 * 0.6**samples)
    assert step.outputs[0].deviation == pytest.approx(2 * np.sqrt(0.4**samples - 0.36**samples), abs=1e-6)
    assert (step.outputs[0].overshoot, step.inputs[0].mean[0]) == pytest.approx((0, 0.8), abs=1e-6)
    assert simulation._repr_svg_() != slotloop.simulate(result, steps=40, runs=1)._repr_svg_()

    loaded = slotloop.simulate(result, load=np.array([1]), steps=40, runs=1).plants[0].step.outputs[0]
    assert (loaded.mean[-1], loaded.overshoot) == (pytest.approx(1 / 0.4), None)


def test_an_integrator_has_its_gain_and_delay_margins():
    # z = 1 - k / 2 reaches -1 at k = 4. With a dead time of 2 + d, the poles of
    # z⁴ - z³ + ((1 - d) z + d) / 2 reach the unit circle at the delay margin.
    plant = Plant(num=[1], den=[1, 0], time="continuous", controller={"kp": 0.5})
    (margin,) = slotloop.margins(served(plant)).plants
    edge = brentq(lambda d: max(abs(np.roots([1, -1, 0, (1 - d) / 2, d / 2]))) - 1, 0, 1)
    assert (margin.gain_margin.up, margin.gain_margin.down) == (pytest.approx(4), None)
    assert [margin.delay_margin.at_least, margin.delay_margin.at_most] == pytest.approx(
        [2 + edge] * 2, rel=1e-5
    )
    assert slotloop.margins(served(deadbeat(), loss=0.3)).plants[0].gain_margin is None


def test_the_heater_is_read_from_its_file():
    (heater,) = slotloop.design(HEATER).plants
    assert all(limit.kept for own in (heater, *heater.variants) for limit in own.limits)
    assert (len(heater.limits), len(heater.variants)) == (2, 5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"dead_time": -1}, "dead_time"),
        ({"limits": [{"output": 1, "rms": 1}]}, "output 1"),
        ({"variants": [{"name": "wide", "B": [[1, 1]]}]}, "wide"),
    ],
)
def test_bad_input_is_named(keys, words):
    with pytest.raises(ValueError, match=words):
        served(Plant(-1, 1, time="continuous", **keys))

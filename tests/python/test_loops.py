"""Outputs, controllers and links, beside python-control's c2d and feedback."""

import json
import pickle
import warnings

import control
import numpy as np
import pytest
import scipy.signal

import slotloop
from slotloop import Plant, Problem

LINKS = [{"name": "up", "outputs": [0]}, {"name": "down", "inputs": [0]}]
PERFECT = {"capacity": 2, "loss": 0}
SERVO = control.tf([1000], [1, 1, 0])
PID = {"kp": 1.5, "kd": 0.0525, "filter": 0.0035}
METHODS = {"tustin": "tustin", "zoh": "zoh", "forward": "euler", "backward": "backward_diff"}


def random_system(random, states, inputs, outputs, feedthrough=0):
    sizes = [(states, states), (states, inputs), (outputs, states), (outputs, inputs)]
    A, B, C, D = (random.normal(size=size) for size in sizes)
    return control.ss(A - 2 * np.eye(states), B, C, feedthrough * D)


def as_read(plant, **settings):
    return Problem([plant], **PERFECT, **settings).to_dict()["plants"][0]


def assert_same_response(matrices, system):
    for z in np.exp([0.3j, 1j, 2.5j]):
        np.testing.assert_allclose(control.ss(*map(matrices.get, "ABCD"), True)(z), system(z), rtol=1e-8)


def judged(plant, slots, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A random loop may well be unstable.
        return slotloop.check([plant], slots=slots, **PERFECT, **settings).plants[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_a_controller_is_converted_as_c2d_does(seed, method):
    random = np.random.default_rng(seed)
    kp, ki, kd, lag = random.uniform(0.1, 2, 4)
    s = control.tf("s")
    system = random_system(random, 3, 1, 1, feedthrough=1)
    fraction = control.tf(system)
    for keys, expected in [
        ({"kp": kp, "ki": ki, "kd": kd, "filter": lag}, -(kp + ki / s + kd * s / (lag * s + 1))),
        ({"num": fraction.num[0][0], "den": fraction.den[0][0], "time": "continuous"}, fraction),
        ({key: getattr(system, key) for key in "ABCD"} | {"time": "continuous"}, system),
    ]:
        plant = as_read(Plant(0.5, 1, controller=keys | {"method": method}, sample_slots=3), slot_time=0.05)
        assert_same_response(plant["controller"], control.c2d(control.ss(expected), 0.15, METHODS[method]))


@pytest.mark.parametrize("seed", range(16))
def test_a_perfect_network_gives_the_poles_of_feedback(seed):
    random = np.random.default_rng(seed)
    states, inputs, outputs, order, slots = random.integers(1, 4, 5)
    samples_late, step = random.integers(slots > 1, 3), 0.1 * slots
    system = random_system(random, states, inputs, outputs)
    law = random_system(random, order, outputs, inputs, feedthrough=1)
    links = [{"name": "up", "outputs": range(outputs)}, {"name": "down", "inputs": range(inputs)}]
    timing = {"sample_slots": slots, "delay": samples_late * slots}
    plant = Plant(system, outputs=True, controller=law, feedback="negative", links=links, name="p", **timing)
    found = judged(
        plant, [["p/up"], ["p/down"], []][:slots] if slots > 1 else [["p/up", "p/down"]], slot_time=0.1
    )

    identity = np.eye(inputs)
    forward = control.c2d(law, step, "tustin")
    for _ in range(samples_late):
        forward = control.ss(0 * identity, identity, identity, 0 * identity, step) * forward
    poles = control.feedback(control.c2d(system, step), forward).poles()
    assert found.rate == pytest.approx(max(abs(poles)) ** (2 / slots), rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_designed_observer_on_a_perfect_network_is_lqg(seed):
    random = np.random.default_rng(seed)
    system = control.c2d(random_system(random, 3, 1, 2), 0.2)
    plant = judged(Plant(system, outputs=True, V=0.5), [["1"]])
    gain, _, _ = control.dlqr(system.A, system.B, np.eye(3), 1)
    predictor, _, _ = control.dlqe(system.A, np.eye(3), system.C, np.eye(3), 0.5 * np.eye(2))
    np.testing.assert_allclose(plant.K, -gain, rtol=1e-5, atol=1e-8)
    np.testing.assert_allclose(system.A @ plant.L, predictor, rtol=1e-5, atol=1e-8)
    assert (plant.designed, plant.designed_L, list(plant.controller)) == (True, True, ["K", "L"])


def test_every_form_of_a_controller_gives_the_same_one():
    lead = control.tf([2, 2], [1, 3])
    sampled = control.c2d(lead, 0.2, "tustin")
    fraction = scipy.signal.dlti(sampled.num[0][0], sampled.den[0][0], dt=0.2)
    for law in [
        lead,
        control.ss(lead),
        control.zpk([-1], [-3], 2, dt=0),
        scipy.signal.lti([2, 2], [1, 3]),
        scipy.signal.lti([-1], [-3], 2),
        scipy.signal.lti([2, 2], [1, 3]).to_ss(),
        sampled,
        control.ss(sampled),
        control.tf(sampled.num, sampled.den, True),
        fraction,
        fraction.to_zpk(),
        fraction.to_ss(),
    ]:
        plant = as_read(Plant(SERVO, controller=law, sample_slots=2), slot_time=0.1)
        assert_same_response(plant["controller"], sampled)
    for static in [control.tf(3, 1), control.ss([], [], [], 3), scipy.signal.lti([], [], 3)]:
        assert as_read(Plant(SERVO, controller=static), slot_time=0.1)["controller"] == {"D": [[3]]}


@pytest.mark.parametrize(
    "system", [SERVO, scipy.signal.lti([1000], [1, 1, 0]), scipy.signal.lti([], [0, -1], 1000)]
)
def test_a_plant_may_be_a_transfer_function(system):
    plant = as_read(Plant(system, controller=PID), slot_time=0.01)
    assert_same_response(plant | {"D": 0}, control.c2d(SERVO, 0.01))


def test_scipys_static_gain_keeps_no_dummy_state():
    static = scipy.signal.lti([], [], 3).to_ss()
    for law in [static, static.to_discrete(0.1)]:
        assert as_read(Plant(SERVO, controller=law), slot_time=0.1)["controller"] == {"D": [[3]]}
    in_series = static * scipy.signal.lti([1], [1, 1]).to_ss()
    assert len(as_read(Plant(SERVO, controller=in_series), slot_time=0.1)["controller"]["A"]) == 1


@pytest.mark.parametrize(
    "system", [scipy.signal.lti([-2], [-1, -3], 1e-15), control.tf([1e-15, 2e-15], [1, 4, 3])]
)
def test_a_plant_keeps_its_tiny_coefficients(system):
    plant = as_read(Plant(system, controller=PID), slot_time=0.1)
    A, B, C = (np.array(plant[key]) for key in "ABC")
    # The step response of (s + 2) / ((s + 1)(s + 3)), after two samples.
    expected = 2 / 3 - np.exp(-0.2) / 2 - np.exp(-0.6) / 6
    assert 1e15 * (C @ (A @ B + B)).item() == pytest.approx(expected)


def test_a_plant_may_state_that_it_has_no_feedthrough():
    assert as_read(Plant(1, 1, C=1, D=0)) == as_read(Plant(1, 1, C=1))


def test_margins_heed_a_time_limit_and_warn_of_an_edited_model(tmp_path):
    result = slotloop.design([Plant(1.1, 1, C=1)], capacity=1, loss=0.1)
    assert slotloop.margins(result, time_limit=0).cut_short
    document = result.to_dict()
    document["plants"][0]["A"] = [[1.2]]
    path = tmp_path / "edited.json"
    path.write_text(json.dumps(document))
    for analyse in [slotloop.margins, slotloop.simulate]:
        with pytest.warns(UserWarning, match="looks edited"):
            analyse(path)


def test_a_systems_dt_is_its_loops_sample_time():
    sampled = control.c2d(SERVO, 0.04)
    for plant in [Plant(sampled, sample_slots=4), Plant(SERVO, controller=sampled, sample_slots=4)]:
        assert Problem([plant], **PERFECT).to_dict()["network"]["slot_time"] == 0.01
    assert as_read(Plant(sampled), slot_time=0.01, sample_time=0.04)["sample_slots"] == 4


def test_an_ignored_output_matrix_gets_a_warning():
    system = control.ss(SERVO)
    with pytest.warns(UserWarning, match="C is not the identity.*outputs=True") as caught:
        assert "C" not in as_read(Plant(system), slot_time=0.1)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "C" not in as_read(Plant(system, outputs=False), slot_time=0.1)
        assert as_read(Plant(system, outputs=True), slot_time=0.1)["C"] == system.C.tolist()


@pytest.mark.parametrize(
    ("plant", "error", "cause"),
    [
        (Plant(SERVO, K=control.tf(1, [1, 1])), TypeError, "K is a TransferFunction.*controller="),
        (Plant(1, 1, scipy.signal.lti([1], [1, 1])), TypeError, "controller="),
        (Plant(control.ss(-1, 1, 1, 2), outputs=True), ValueError, "D is not zero"),
        (Plant(control.tf([1, 0], [1, 1])), ValueError, "D is not zero"),
        (Plant(control.tf([1, 0], [1])), ValueError, "no state-space form"),
        (Plant(SERVO, outputs=False), ValueError, "no states"),
        (Plant(SERVO, C=[1, 0]), TypeError, "C cannot be given"),
        (Plant(1, 1, outputs=[0]), TypeError, "in links"),
        (Plant(control.frd([1, 2], [1, 2])), TypeError, "must be a linear system"),
        (Plant(SERVO, controller=control.tf([1, 0], [1])), ValueError, "improper"),
        (Plant(SERVO, controller=control.tf(1, [1, 1], None)), ValueError, "controller has dt = None"),
        (Plant(SERVO, controller=control.tf(1, [1, 1], 0.04)), ValueError, "controller of.*sample_slots=4"),
        (Plant(control.c2d(SERVO, 0.04), sample_slots=2), ValueError, "0.01 s and sample_slots is 2"),
        (Plant(control.c2d(SERVO, 0.04), sample_time=0.02), ValueError, "sample_time is 0.02"),
        (Plant(SERVO, controller={"kp": 1, "kd": 1}), ValueError, "kd needs a filter"),
        (Plant(SERVO, links=[{"name": "up", "outputs": [1]}]), ValueError, "carries output 1"),
        (Plant(), ValueError, "A is missing"),
    ],
)
def test_a_loop_that_does_not_fit_is_refused(plant, error, cause):
    with pytest.raises(error, match=cause):
        Problem([plant], slot_time=0.01, **PERFECT)


def test_a_result_shows_links_phase_and_controller():
    servo = Plant(SERVO, controller=PID, links=LINKS, sample_slots=4, phase=1, delay=2, name="servo")
    switch = Plant(modes={"lost": np.eye(1), "delivered": 0.5}, name="switch")
    slots = [["switch"], ["servo/up"], ["servo/down"], ["servo/down"]]
    result = slotloop.check([servo, switch], capacity=1, loss=0.01, slot_time=0.001, slots=slots)
    for found in (result, pickle.loads(pickle.dumps(result))):
        servo, switch = found.plants
        assert (found.slots, servo.slots, servo.phase, servo.sample_slots) == (slots, [1, 2, 3], 1, 4)
        assert servo.links == (
            slotloop.LinkResult("up", [0], [], 0.01, "hold", [1]),
            slotloop.LinkResult("down", [], [0], 0.01, "zero", [2, 3]),
        )
        written = found.to_dict()["plants"][0]
        assert {key: part.tolist() for key, part in servo.controller.items()} == written["controller"]
        assert (servo.K, servo.L, servo.loss, servo.B_next.tolist()) == (None, None, None, written["B_next"])
        assert (switch.modes["delivered"].tolist(), switch.links) == ([[0.5]], ())
        assert switch.rate == pytest.approx((0.01 + 0.99 * 0.25) ** 0.25)


def test_a_variation_is_the_problem_that_those_settings_would_have_made():
    plant = Plant(SERVO, controller=PID, links=LINKS)
    given = {"slot_time": 0.001, "sample_slots": 4, "delay": 1, **PERFECT}
    for change in [
        {"delay": 3},
        {"delay": None},
        {"sample_slots": 3, "period": 6},
        {"sample_slots": None, "sample_time": 0.002},
        {"loss": 0.25, "on_loss": "hold", "period": "best"},
    ]:
        varied = Problem([plant], **given).replace(capacity=1, loss=0.5).replace(**change)
        assert varied.to_dict() == Problem([plant], **given | {"capacity": 1, "loss": 0.5} | change).to_dict()


def test_a_sampled_plant_keeps_its_timing():
    problem = Problem([Plant(1, 1, B_next=0.5, sample_slots=4, delay=1)], slot_time=0.1, **PERFECT)
    assert problem.replace(delay=5).to_dict()["plants"][0]["delay"] == 5
    for change in [{"delay": 2}, {"sample_slots": 2}]:
        with pytest.raises(ValueError, match="already sampled"):
            problem.replace(**change)

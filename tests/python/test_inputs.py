"""What a problem can be built from, and what it refuses."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import slotloop
from slotloop import Plant, Problem

A = np.array([[1.0, 2.0], [0.0, 3.0]])
NETWORK = {"capacity": 1, "loss": 0.1}


def as_read(plant, **settings):
    return Problem([plant], **{**NETWORK, **settings}).to_dict()["plants"][0]


@pytest.mark.parametrize(
    "form",
    [
        *(A.astype(dtype) for dtype in ("i1", "u8", "f2", "f4", ">f8", np.longdouble, object)),
        np.asfortranarray(A),
        np.repeat(A[::-1], 2, axis=1)[::-1, ::2],
        A.view(np.matrix),
        np.ma.array(A),
        ((1, 2), (0, 3)),
        [A[0], A[1]],
        [[Fraction(1), Fraction(4, 2)], [False, np.float32(3)]],
        *(
            getattr(scipy.sparse, f"{layout}_{kind}")(A)
            for layout in ("bsr", "coo", "csc", "csr", "dia", "dok", "lil")
            for kind in ("array", "matrix")
        ),
        "[1 2; 0 3]",
    ],
)
def test_every_form_of_a_matrix_reads_the_same(form):
    assert as_read(Plant(form, [0, 1]))["A"] == [[1, 2], [0, 3]]


def test_a_flat_sparse_array_takes_the_shape_that_fits():
    assert as_read(Plant(A, scipy.sparse.coo_array(np.array([0, 1]))))["B"] == [[0], [1]]


def test_a_constant_may_use_several_that_come_after_it():
    problem = Problem([Plant("a", 1)], constants={"a": "b * c", "b": 0.25, "c": 3}, **NETWORK)
    assert problem.to_dict()["plants"][0]["A"] == [[0.75]]


def test_a_plant_refuses_a_keyword_that_it_does_not_have():
    with pytest.raises(TypeError, match="unexpected keyword argument 'gain'"):
        Plant(2, 1, gain=-2)


def test_constants_serve_the_literals_and_cannot_change_later():
    constants = {"m": np.float32(0.5), "k": "4*m", "I2": np.eye(2)}
    problem = Problem([Plant("I2 + [0 k; 0 k]", "[0; m]")], constants=constants, **NETWORK)
    (plant,) = problem.to_dict()["plants"]
    assert (plant["A"], plant["B"]) == (A.tolist(), [[0], [0.5]])
    with pytest.raises(ValueError, match="constants cannot change"):
        problem.replace(constants={"m": 1})


def test_doubles_keep_every_bit():
    entries = np.random.default_rng(0).normal(size=(4, 4)) * 10.0 ** np.array([-300, -5, 5, 300])
    np.testing.assert_array_equal(as_read(Plant(entries, np.ones(4)))["A"], entries)


def test_matrices_come_from_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scipy.io.savemat("plant.mat", {"sys": {"A": A}})
    np.save("b.npy", [0.0, 1.0])
    plant = as_read(Plant({"file": "plant.mat", "variable": "sys.A"}, tmp_path / "b.npy"))
    assert (plant["A"], plant["B"]) == (A.tolist(), [[0], [1]])
    np.testing.assert_array_equal(slotloop.read_matrix("plant.mat", "sys.A"), A)
    assert slotloop.read_matrix("b.npy").tolist() == [0, 1]
    with pytest.raises(ValueError, match="sys"):
        slotloop.read_matrix("plant.mat", "missing")
    with pytest.raises(FileNotFoundError, match=r"missing\.csv"):
        slotloop.read_matrix("missing.csv")


def test_a_gain_always_comes_back_inputs_by_states():
    plants = [Plant(1.1, 1), Plant(0.5 * np.eye(3), [1, 0, 0], [-0.1, 0, 0]), Plant(1.1, [1, 2])]
    result = slotloop.design(plants, capacity=3, loss=0.1)
    assert [plant.K.shape for plant in result.plants] == [(1, 1), (1, 3), (2, 1)]


def test_numpy_values_serve_as_settings():
    chain = {"transition": np.array([[0.75, 0.25], [0.5, 0.5]]), "drop": np.array([0, 1])}
    problem = Problem(
        (Plant(np.float32(0.5), np.array(1), name=np.str_("p"), count=np.int8(2)) for _ in range(1)),
        capacity=np.int64(2),
        loss=chain,
        period=np.array(4),
        full=np.True_,
        reserved=np.arange(2),
        slots=[(), set(), np.array(["p-1", "p-2"]), ("p-2", "p-1")],
    ).to_dict()
    assert problem["schedule"] == {
        "period": 4,
        "max_period": 1000,
        "full": True,
        "distinct": False,
        "reserved": [0, 1],
        "slots": [[], [], ["p-1", "p-2"], ["p-2", "p-1"]],
    }
    assert problem["plants"][1]["loss"] == {"transition": [[0.75, 0.25], [0.5, 0.5]], "drop": [0, 1]}


@pytest.mark.parametrize(
    ("plant", "settings", "error", "cause"),
    [
        (Plant(A, np.ones((3, 1)), name="arm"), {}, ValueError, "^plant `arm`: B has 3 rows, but A is 2×2"),
        (Plant([[1, np.nan], [0, 1]], [0, 1]), {}, ValueError, "row 1, column 2"),
        (Plant(1, np.inf), {}, ValueError, "B .*finite"),
        (Plant([[1, 2], [3]], [0, 1]), {}, ValueError, "row 2"),
        (Plant(np.ones((2, 2, 2)), [0, 1]), {}, ValueError, "A"),
        (Plant(np.ones((0, 0)), 1), {}, ValueError, "A"),
        (Plant(A), {}, ValueError, "B"),
        (Plant(np.ma.masked_equal(A, 0), [0, 1]), {}, ValueError, "A has masked"),
        (Plant(A + 1j, [0, 1], name="arm"), {}, TypeError, "^plant `arm`: A is complex"),
        (Plant(A, [None, 1]), {}, TypeError, "B must hold real numbers"),
        (Plant(A, np.array(["0", "1"])), {}, TypeError, "B must hold real numbers"),
        ((A, [0, 1]), {}, TypeError, "plant 1 is a tuple"),
        (Plant(1, 1), {"loss": 50}, ValueError, "write 0.5"),
        (Plant(1, 1), {"capacity": -1}, ValueError, "capacity"),
        (Plant(1, 1), {"capacity": None}, ValueError, "capacity"),
        (Plant(1, 1), {"on_loss": "keep"}, ValueError, "zero, hold or predict"),
        (Plant(1, 1), {"peroid": 2}, TypeError, "`peroid` is no setting"),
        (Plant(1, 1), {"period": object()}, TypeError, "period"),
        (Plant(1, 1), {"seed": -1}, ValueError, "seed"),
        (Plant(1, 1), {"threads": 0}, ValueError, "threads"),
        (Plant(1, 1), {"time_limit": -1}, ValueError, "time_limit"),
    ],
)
def test_bad_input_raises_an_ordinary_exception_that_names_the_cause(plant, settings, error, cause):
    with pytest.raises(error, match=cause):
        slotloop.design([plant], **{**NETWORK, **settings})


def test_a_fault_in_a_file_names_its_line(tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text("[network]\ncapacity = 1\nloss = 50\n[[plants]]\nA = 1\nB = 1\n")
    with pytest.raises(ValueError, match=r"problem\.toml:3"):
        slotloop.design(path)
    with pytest.raises(FileNotFoundError):
        slotloop.design(tmp_path / "missing.toml")


def test_a_warning_about_a_file_names_its_line(tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text("[network]\ncapacity = 1\nloss = 0\n[[plants]]\nA = 2\nB = 1\nK = 2\n")
    with pytest.warns(UserWarning, match=r"problem\.toml:7.*feedback"):
        slotloop.design(path)


def test_design_says_that_it_does_not_use_slots(problem):
    with pytest.warns(UserWarning, match="does not use slots"):
        slotloop.design(problem)


def test_keywords_override_a_file(problem, tmp_path):
    problem.save(tmp_path / "problem.json")
    assert Problem.load(tmp_path / "problem.json").to_dict() == problem.to_dict()
    result = slotloop.design(str(tmp_path / "problem.json"), loss=0.25, period=None, capacity=2, slots=None)
    assert (result.period, [plant.loss for plant in result.plants]) == (1, [0.25, 0.25])


def test_sampled_plants_keep_their_slot_time():
    problem = Problem([Plant(1, 1, time="continuous")], slot_time=0.1, **NETWORK)
    with pytest.raises(ValueError, match="already sampled"):
        problem.replace(slot_time=0.2)


def test_the_template_is_a_problem_with_an_answer(tmp_path):
    (tmp_path / "problem.toml").write_text(slotloop.TEMPLATE, encoding="utf-8")
    assert slotloop.design(tmp_path / "problem.toml").status == "stable"


def test_read_matrix_warns_of_a_line_that_it_leaves_out(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("State matrix of the tank\n1,2\n3,4\n")
    with pytest.warns(UserWarning, match="State matrix of the tank"):
        assert slotloop.read_matrix(path).tolist() == [[1, 2], [3, 4]]

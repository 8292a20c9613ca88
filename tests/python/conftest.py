import pytest

import slotloop


@pytest.fixture(scope="session")
def plants():
    """The paper's Experiment 1."""
    return [
        slotloop.Plant([[0.65, 0.2], [-0.1, 1.1]], [[0], [1]], [[0.1, -1.1]], name="tank"),
        slotloop.Plant([[0.7, 0.1], [-0.2, 1.1]], [[0], [1]], [[0.2, -1.1]], name="arm"),
    ]


@pytest.fixture(scope="session")
def problem(plants):
    return slotloop.Problem(plants, capacity=1, loss=0.5, period=2, slots=[["tank"], ["arm"]])


@pytest.fixture(scope="session")
def result(problem):
    return slotloop.check(problem)

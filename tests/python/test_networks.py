"""Networks of nodes. The gain is deadbeat, so a sample scales E x² by A² times the chance of a loss."""

import math
import pickle

import networkx as nx
import numpy as np
import pytest

import slotloop

HOPS = [{"from": "A", "to": "B", "loss": 0.1}, {"from": "B", "to": "C", "loss": 0.2}]
SLOTS = [["p:A>B"], ["p:B>C"]]
K7 = '{"channels": [11, 12]}\nsrc,dst,channel,pdr\n0,1,11,0.9\n0,1,12,0.5\n'


def relayed(**nodes):
    """A loop that delivers 0 and else grows by 1.1 in a sample of two slots."""
    return slotloop.Plant(modes={"lost": 1.1, "delivered": 0}, name="p", sample_slots=2, **nodes)


def direct(**nodes):
    return slotloop.Plant(1.1, 1, -1.1, name="p", **nodes)


def assert_loses(result, chance, slots=1):
    assert result.plants[0].rate == pytest.approx((1.21 * chance) ** (1 / slots), rel=1e-9)
    assert slotloop.verify(result)


@pytest.fixture
def k7(tmp_path):
    path = tmp_path / "floor.k7"
    path.write_text(K7)
    return path


def test_a_list_a_file_and_a_graph_give_the_same_hops(tmp_path):
    path = tmp_path / "hops.csv"
    path.write_text("from,to,pdr\nA,B,0.9\nB,C,0.8\n")
    graph = nx.DiGraph([("A", "B", {"pdr": np.float64(0.9)}), ("B", "C", {"loss": 0.2, "pdr": 0.8})])
    spelt = ({"from_": hop["from"], "to": hop["to"], "loss": hop["loss"]} for hop in HOPS)
    for hops in [HOPS, spelt, path, str(path), {"file": path}, graph]:
        result = slotloop.check([relayed(from_="A", to="C")], capacity=1, hops=hops, slots=SLOTS)
        assert result.network == {"capacity": 1, "hops": HOPS}
        assert_loses(result, 1 - 0.9 * 0.8, slots=2)


def test_a_result_has_the_keys_of_nodes():
    links = [
        {"name": "up", "outputs": [0], "from_": "A", "to": "B"},
        {"name": "down", "inputs": [0], "route": ("B", "roof", "A")},
    ]
    plants = [slotloop.Plant(0.5, 1, 0, name="q", sample_slots=2, links=links), direct(route=["A", "B"])]
    network = {
        "capacity": 2,
        "radios": {"A": 2, "B": 2},
        "wired": [["B", "roof"]],
        "channels": [15, 25],
        "hops": [{"between": ["A", end], "loss": {"by_channel": [0.1, 0.2]}} for end in ("B", "roof")],
    }
    result = slotloop.check(plants, slots=[["q/up", "p"], ["p", "q/down:roof>A"]], **network)
    for each in (result, pickle.loads(pickle.dumps(result))):
        assert each.network == network
        assert each.slots == [["q/up:A>B@0", "p:A>B@1"], ["p:A>B@0", "q/down:roof>A@1"]]
        q, p = each.plants
        assert [(link.from_, link.to, link.route, link.loss, link.slots) for link in q.links] == [
            ("A", "B", None, None, [0]),
            ("B", "A", ["B", "roof", "A"], None, [1]),
        ]
        assert (p.from_, p.to, p.route, p.loss, p.acknowledged) == ("A", "B", ["A", "B"], None, False)
        assert p.rate == pytest.approx(1.21 * 0.2)
    assert slotloop.check(result.problem).slots == result.slots


def test_a_graph_goes_both_ways_and_its_nodes_may_be_any_object():
    plant = direct(from_=(0, 1), to=(0, 0), acknowledged=True)
    settings = {"capacity": 1, "loss": 0.3, "slots": [["p"]], "radios": {(0, 0): 2}}
    result = slotloop.check([plant], hops=nx.grid_2d_graph(1, 2), **settings)
    assert result.network["hops"] == [{"between": ["(0, 0)", "(0, 1)"], "loss": 0.3}]
    assert result.plants[0].acknowledged
    assert_loses(result, 0.3)
    with pytest.raises(ValueError, match="hop"):
        slotloop.check([plant], hops=nx.DiGraph([((0, 0), (0, 1))]), **settings)


def test_a_graph_is_never_misread_in_silence():
    def check(graph):
        return slotloop.check(
            [direct(from_=np.int64(0), to=1)], capacity=1, loss=0.3, hops=graph, slots=[["p"]]
        )

    with pytest.warns(UserWarning, match="network's loss, though they have `weight`") as caught:
        assert_loses(check(nx.Graph([(0, 1, {"weight": 0.9})])), 0.3)
    assert caught[0].filename == __file__
    for graph, cause in [
        (nx.Graph([(0, 1, {"pdr": 95})]), "pdr of 95"),
        (nx.Graph([(0, 1, {"pdr": math.nan})]), "pdr of nan"),
        (nx.Graph([(0, 1, {"pdr": 0.9, "loss": 0.2})]), "do not add up"),
        (nx.Graph([(0, 1), ("1", 2)]), "both named `1`"),
        (nx.MultiGraph([(0, 1), (0, 1)]), "hop"),
    ]:
        with pytest.raises(ValueError, match=cause):
            check(graph)


def test_replace_keeps_each_loss_with_its_channel(k7):
    problem = slotloop.Problem([direct(from_=0, to=1)], capacity=1, hops=k7, channels=[11, 12], slots=[["p"]])
    assert_loses(slotloop.check(problem), math.sqrt(0.1 * 0.5))
    assert_loses(slotloop.check(problem, channels=[12]), 0.5)
    assert_loses(slotloop.check(problem, channels=iter([11])), 0.1)
    assert_loses(slotloop.check(problem, loss=0.25), 0.25)
    with pytest.raises(ValueError, match="give hops again"):
        problem.replace(channels=[11, 13])


def test_a_warning_on_measured_hops_lasts_as_long_as_they_do(k7):
    star = slotloop.Problem([direct(from_=0, to=1)], capacity=1, loss=0.4, slots=[["p"]])
    measured = star.replace(hops=k7)
    for settings in [{}, {"capacity": 2}, {"delay": 0}]:
        with pytest.warns(UserWarning, match="even hopping"):
            assert_loses(slotloop.check(measured, **settings), 0.3)
    assert not measured.replace(loss=0.1)._native.warnings()


def test_a_route_with_a_relay_can_be_retimed():
    problem = slotloop.Problem([relayed(route=["A", "B", "C"])], capacity=1, hops=HOPS, slots=SLOTS)
    retries = [["p:A>B"], ["p:A>B"], ["p:B>C"]]
    assert_loses(slotloop.check(problem, sample_slots=3, delay=3, slots=retries), 1 - 0.99 * 0.8, slots=3)


def test_a_sweep_takes_one_nodes_radios_as_an_axis():
    # In turns the loops need a loss below 1/16, and side by side one below 1/4.
    plants = [slotloop.Plant(2, 1, -2, count=2, from_=0, to="valve")]
    settings = {"capacity": 2, "period": 2, "loss": [0.05, 0.2]}
    swept = slotloop.sweep(plants, radios={0: range(1, 3), "valve": 2}, **settings)
    assert swept.least_radios == {0.05: 1, 0.2: 2}
    assert [cell.radios for cell in swept.cells] == [1, 1, 2, 2]
    problem = slotloop.Problem(plants, capacity=2, period=2, loss=0.2, radios={"valve": 2})
    assert slotloop.sweep(problem, radios={0: np.array([1, 2])}).least_radios == {0.2: 2}
    for radios, cause in [({0: [1, 2], "valve": [1, 2]}, "only one node"), ({0: []}, "empty")]:
        with pytest.raises(ValueError, match=cause):
            slotloop.sweep(problem, radios=radios)

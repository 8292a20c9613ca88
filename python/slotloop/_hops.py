"""A network's hops from a list, a file's path or a graph of NetworkX, which is never imported."""

import itertools
import math
import os
import sys
import traceback
import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Protocol, TypeAlias, runtime_checkable

from ._values import FilePath, node_name, plain

# How far a loss and a pdr may be from adding up to 1, where one was worked out from the other.
_ROUNDING = 1e-9
# So that a pdr of 0.9 is a loss of 0.1, as it is in a file.
_DECIMALS = 15


@runtime_checkable
class Graph(Protocol):
    """What is used of a NetworkX graph."""

    @property
    def edges(self) -> Any: ...
    def is_directed(self) -> bool: ...


Hops: TypeAlias = Iterable[Mapping[str, Any]] | Mapping[str, Any] | FilePath | Graph


def plain_hops(hops: Hops) -> Any:
    """The value of ``hops`` in a problem file."""
    if isinstance(hops, str | os.PathLike):
        return {"file": os.fspath(hops)}
    return _of_graph(hops) if isinstance(hops, Graph) else plain("hops", hops)


def on_channels(network: dict[str, Any], channels: Any) -> None:
    """Give each ``by_channel`` in a problem's network the losses of these channels, in their order."""
    for hop in network.get("hops", ()):
        if isinstance(hop.get("loss"), dict) and "by_channel" in hop["loss"]:
            known = dict(zip(network["channels"], hop["loss"]["by_channel"], strict=True))
            if not isinstance(channels, list) or not all(each in network["channels"] for each in channels):
                raise ValueError(
                    f"the hops have losses for the channels {network['channels']} only; "
                    "choose among those, or give hops again with the new channels"
                )
            hop["loss"]["by_channel"] = [known[channel] for channel in channels]


def _of_graph(graph: Graph) -> list[dict[str, Any]]:
    hops, is_directed = [], graph.is_directed()
    unread: set[str] = set()
    nodes: dict[str, Hashable] = {}
    for *ends, attributes in graph.edges(data=True):
        one, other = names = [str(node_name(end)) for end in ends]
        for name, end in zip(names, ends, strict=True):
            if nodes.setdefault(name, end) != end:
                raise ValueError(f"hops: the nodes {nodes[name]!r} and {end!r} are both named `{name}`")
        hop: dict[str, Any] = {"from": one, "to": other} if is_directed else {"between": names}
        loss = _loss(attributes, f"hops: the edge from `{one}` to `{other}`")
        if loss is None:
            unread.update(map(str, attributes))
        hops.append(hop if loss is None else hop | {"loss": loss})
    if unread:
        warnings.warn(
            "hops: edges with no `loss` or `pdr` get the network's loss, though they have "
            + ", ".join(f"`{key}`" for key in sorted(unread)),
            stacklevel=_depth_in_package(),
        )
    return hops


def _depth_in_package() -> int:
    """The stack level of the user's call, which may be to a Problem or to a function that makes one."""
    modules = (frame.f_globals.get("__package__") for frame, _ in traceback.walk_stack(sys._getframe()))
    return sum(1 for _ in itertools.takewhile(lambda package: package == __package__, modules))


def _loss(attributes: Mapping[str, Any], edge: str) -> Any:
    loss, pdr = (plain(key, attributes.get(key)) for key in ("loss", "pdr"))
    if pdr is None:
        return loss
    if not isinstance(pdr, int | float) or not 0 <= pdr <= 1:
        raise ValueError(f"{edge} has a pdr of {pdr!r}, but it must be a number from 0 to 1")
    if loss is None:
        return round(1 - pdr, _DECIMALS)
    if not isinstance(loss, int | float) or not math.isclose(loss + pdr, 1, abs_tol=_ROUNDING):
        raise ValueError(f"{edge} has a loss and a pdr that do not add up to 1; keep one of the two")
    return loss

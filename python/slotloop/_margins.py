"""The loss, gain and delay that each plant tolerates."""

from dataclasses import dataclass
from typing import Any

from ._rendered import Rendered, record
from ._result import ResultLike, claim_of
from ._run import Listener, run


@dataclass(frozen=True)
class CriticalHop:
    """The hop whose failure leaves a plant with the highest rate.

    Attributes:
        name: The hop, as ``a>b``, or ``a<>b`` if it goes both ways.
        loss: The share of the plant's transmissions on it that are lost as stated.
        rate: The plant's rate once the hop loses every packet.
        survives: Whether the plant is then stable; None if neither answer could be proved.
    """

    name: str
    loss: float
    rate: float
    survives: bool | None


@dataclass(frozen=True)
class GainMargin:
    """The factors on all of a plant's inputs together at which its loop turns unstable.

    Attributes:
        up: The nearest above 1; None if there is none up to 1000.
        down: The nearest below 1; None if there is none down to 1/1000.
    """

    up: float | None
    down: float | None


@dataclass(frozen=True)
class DelayMargin:
    """The further dead time at which a loop turns unstable: in seconds, or in slots without a ``slot_time``.

    The two bounds meet under continuous weights, and are else whole samples apart.

    Attributes:
        at_least: It is stable with this much.
        at_most: It is unstable with this much; None if no such dead time was found.
    """

    at_least: float
    at_most: float | None


@dataclass(frozen=True)
class Margin:
    """The stable interval of mean losses around one plant's own.

    A plant's links all worsen together, and its loss is the mean of theirs.

    Attributes:
        name: The plant.
        loss: Its stated mean loss.
        rate: Its rate at that loss.
        stable: Whether it is stable there. If not, it has no interval.
        critical_loss: The upper end of the interval.
        lowest_loss: The lower end, since less loss can also destabilise a plant.
        headroom: How far the loss may rise.
        scaling: How its link is changed to reach another mean loss.
        links: The same for each link that it lists, by short name, while the others stay as stated.
        critical_hop: For a plant with nodes, the hop that it depends on most.
        gain_margin: How wrong its gain may be. None for a link, an unstable loop or one of ``modes``.
        delay_margin: The same for its dead time.
    """

    name: str
    loss: float
    rate: float
    stable: bool
    critical_loss: float | None
    lowest_loss: float | None
    headroom: float | None
    scaling: str
    links: tuple["Margin", ...] = ()
    critical_hop: CriticalHop | None = None
    gain_margin: GainMargin | None = None
    delay_margin: DelayMargin | None = None


def _margin(keys: dict[str, Any]) -> Margin:
    links = tuple(_margin(link) for link in keys.get("links", ()))
    kinds = {"critical_hop": CriticalHop, "gain_margin": GainMargin, "delay_margin": DelayMargin}
    parts: dict[str, Any] = {key: record(kind, keys[key]) for key, kind in kinds.items() if keys.get(key)}
    return record(Margin, keys | parts | {"links": links})


class Margins(Rendered):
    """What :func:`margins` found.

    Attributes:
        plants: One :class:`Margin` per plant, in the problem's order.
        weakest: The name of the plant that fails first as the loss rises.
        cut_short: Whether the time limit left some plants out.
    """

    def _read(self, document: dict[str, Any]) -> None:
        self.plants: list[Margin] = [_margin(keys) for keys in document["plants"]]
        self.weakest: str | None = document["weakest"]
        self.cut_short: bool = document["cut_short"]


def margins(
    result: ResultLike,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Margins:
    """Find the loss at which each plant, and each link, turns unstable under a result's schedule.

    It also finds each loop's gain and delay margins on this network. Limits and variants play no part.

    After ``time_limit`` seconds it gives the plants that are finished. It warns if a loop with an
    observer or a predictor looks edited, since the edit changes that model too.

    Raises:
        ValueError: The result holds no schedule.
    """
    found = Margins(claim_of(result).margins(run(time_limit, 0, threads, progress)))
    found._warn()
    return found

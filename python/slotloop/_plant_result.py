"""One plant of a result, and its links."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Literal

from . import _native
from ._plant import OnLoss
from ._specification import LimitResult, VariantResult, specification
from ._values import Array


@dataclass(frozen=True)
class LinkResult:
    """One of a plant's ``links`` as it was judged.

    Attributes:
        name: Its short name. A slot names it as ``plant/name``.
        outputs: The outputs that it carries, counted from 0; none unless it is a sensor link.
        inputs: The inputs that it carries; none unless it is an actuator link.
        loss: A probability, or a chain's ``transition`` and ``drop``. None in a network with hops.
        on_loss: What stands in for a lost packet.
        slots: The slots that serve it, counted from 0.
        from_: The node where its packets start, if it has nodes.
        to: The node where they must arrive.
        route: Every node on their way, if that was given.
    """

    name: str
    outputs: list[int]
    inputs: list[int]
    loss: float | dict[str, Any] | None
    on_loss: OnLoss | Literal["skip"]
    slots: list[int]
    from_: str | None = None
    to: str | None = None
    route: list[str] | None = None


@dataclass(frozen=True)
class Tuning:
    """A plant's PIDs before and after tuning. Each serves as a ``controller``: a dict, or a list of them.

    Attributes:
        pid: With the gains that were found and proved.
        start: As they were given.
        start_cost: The cost with those, under the same schedule; None if they are not stable.
    """

    pid: dict[str, Any] | list[dict[str, Any]]
    start: dict[str, Any] | list[dict[str, Any]]
    start_cost: float | None


class _Stored:
    """Holds the fields that a plant has so far, behind the ``__dict__`` that completes them."""


_STORED = vars(_Stored)["__dict__"]


@dataclass(frozen=True, eq=False)
class PlantResult(_Stored):
    """One plant as it was judged: discrete, and with positive feedback. Its arrays are read-only.

    Attributes:
        name: Its name.
        A: The discrete state matrix. States for a load and dead time follow the plant's own.
            For a loop given by ``modes``, the ``lost`` one.
        B: The discrete input matrix.
        K: The gain for ``u = K y``, or an observer's; with a delay, further columns may act on the queue.
            None for periodic gains, for other controllers, and when no gain was given or found.
        K_by_slot: Periodic gains: one entry per slot, None where none is used.
        designed: Whether K was designed, as opposed to given.
        slots: The slots that serve any of its links, counted from 0.
        rate: The growth of E‖x‖² per slot.
        cost: The steady-state mean of xᵀQx + 2 xᵀNu + uᵀRu, if it is finite: at the samples, or over all
            time under continuous weights.
        ideal_cost: The cost on a perfect network of its own.
        loss: A probability, or a chain's ``transition`` and ``drop``. None with ``links`` or hops.
        on_loss: What its actuator does without a packet.
        delay: Slots from sampling to applying the input.
        certificate: The proof that it is stable: one matrix V per joint link state, along the first axis.
        C: The output matrix; None if the whole state is measured.
        B_next: How the next input moves the state, when the delay ends part-way through a sample.
        L: An observer's gain.
        L_by_slot: An observer's periodic gains, in place of L.
        designed_L: Whether L was designed, as opposed to given.
        controller: Its ``A``, ``B``, ``C`` and ``D``, or ``D`` alone, or an observer's gains.
        modes: The closed loop's matrices, if they were given directly.
        links: The links that it lists, in order; none if one link carries all its inputs.
        sample_slots: Slots in one sample. Of a list, the one chosen, or without a schedule the shortest.
        phase: The slot of its first sample; None if that was left open and no schedule was found.
        rate_bracket: Where the rate lies, in the rare case that its first six digits could not be settled.
        cost_bracket: The same for the cost.
        ideal_cost_bracket: The same for the ideal cost.
        gain_error: How far a designed gain may be from the cheapest, relatively, if that is above 1e-6.
        from_: The node where its packets start, if it has nodes and lists no ``links``.
        to: The node where they must arrive.
        route: Every node on their way, if that was given.
        acknowledged: Whether the controller learns what the actuator got.
        limits: Each limit, with the RMS that the nominal plant reaches.
        variants: Each variant, with its rate, cost and limits.
        tuning: Its PIDs' gains before and after, if they were tuned for a schedule.
        sample_choices: The slots in a sample that :func:`design` had to choose from, if it had a list.
    """

    name: str
    A: Array = field(repr=False)
    B: Array = field(repr=False)
    K: Array | None
    K_by_slot: list[Array | None] | None = field(repr=False)
    designed: bool = field(repr=False)
    slots: list[int]
    rate: float | None
    cost: float | None
    ideal_cost: float | None = field(repr=False)
    loss: float | dict[str, Any] | None = field(repr=False)
    on_loss: OnLoss = field(repr=False)
    delay: int = field(repr=False)
    certificate: Array | None = field(repr=False)
    C: Array | None = field(default=None, repr=False)
    B_next: Array | None = field(default=None, repr=False)
    L: Array | None = field(default=None, repr=False)
    L_by_slot: list[Array | None] | None = field(default=None, repr=False)
    designed_L: bool = field(default=False, repr=False)
    controller: dict[str, Any] | None = field(default=None, repr=False)
    modes: dict[str, Array] | None = field(default=None, repr=False)
    links: tuple[LinkResult, ...] = field(default=(), repr=False)
    sample_slots: int = field(default=1, repr=False)
    phase: int | None = field(default=0, repr=False)
    rate_bracket: tuple[float, float] | None = field(default=None, repr=False)
    cost_bracket: tuple[float, float] | None = field(default=None, repr=False)
    ideal_cost_bracket: tuple[float, float] | None = field(default=None, repr=False)
    gain_error: float | None = field(default=None, repr=False)
    from_: str | None = field(default=None, repr=False)
    to: str | None = field(default=None, repr=False)
    route: list[str] | None = field(default=None, repr=False)
    acknowledged: bool = field(default=True, repr=False)
    limits: tuple[LimitResult, ...] = field(default=(), repr=False)
    variants: tuple[VariantResult, ...] = field(default=(), repr=False)
    tuning: Tuning | None = field(default=None, repr=False)
    sample_choices: tuple[int, ...] = field(default=(), repr=False)

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        stored: dict[str, Any] = _STORED.__get__(self)
        if source := stored.get("_source"):
            others, index = source
            stored.update(others()[index])
            stored.pop("_source", None)
        return stored

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


class _Deferred:
    """A field that is fetched when it is first read. A fleet's arrays take as long to make as its design."""

    def __init__(self, name: str) -> None:
        self.name, self.default = name, getattr(PlantResult, name, None)

    def __get__(self, plant: PlantResult | None, owner: type) -> Any:
        return self.default if plant is None else vars(plant).get(self.name, self.default)


for _field in fields(PlantResult):
    setattr(PlantResult, _field.name, _Deferred(_field.name))


def plant_results(claim: _native.Claim) -> tuple[PlantResult, ...]:
    """Each plant with its figures. The other fields follow for all plants, once one is asked for."""

    @cache
    def others() -> list[dict[str, Any]]:
        plants = claim.plants()
        for plant in plants:
            if "links" in plant:
                plant["links"] = tuple(LinkResult(**link) for link in plant["links"])
            if "limits" in plant:
                plant.update(specification(plant))
            if "tuning" in plant:
                plant["tuning"] = Tuning(**plant["tuning"])
        return plants

    plants, store = [], _STORED.__set__
    for index, (name, rate, cost, ideal) in enumerate(claim.figures()):
        plant = object.__new__(PlantResult)
        store(
            plant, {"name": name, "rate": rate, "cost": cost, "ideal_cost": ideal, "_source": (others, index)}
        )
        plants.append(plant)
    return tuple(plants)

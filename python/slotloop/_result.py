"""A verdict, with its schedule, gains and proof."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

from . import _native
from ._plant import OnLoss
from ._problem import Problem
from ._values import Array, FilePath, frozen_array

Status: TypeAlias = Literal["stable", "unstable", "impossible", "undecided"]


@dataclass(frozen=True, eq=False)
class PlantResult:
    """One plant as it was judged. Its arrays are read-only.

    Attributes:
        name: Its name.
        A: The discrete state matrix.
        B: The discrete input matrix.
        K: The gain for ``u = K x``, m×d; with a delay, further columns may act on the queue.
            None for periodic gains, and when no gain was given or found.
        K_by_slot: Periodic gains: one entry per slot, None where the plant is not served.
        designed: Whether the gain was designed, as opposed to given.
        slots: The slots that serve it, counted from 0.
        rate: The growth of E‖x‖² per slot.
        cost: The steady-state mean of xᵀQx + uᵀRu per slot, if it is finite.
        ideal_cost: The cost on a perfect network of its own.
        loss: A probability, or a chain's ``transition`` and ``drop``.
        on_loss: What its actuator does without a packet.
        delay: Its delay in slots.
        certificate: In a stable result, the proof: one matrix V per link state, along the first axis.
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
    loss: float | dict[str, Any] = field(repr=False)
    on_loss: OnLoss = field(repr=False)
    delay: int = field(repr=False)
    certificate: Array | None = field(repr=False)


@dataclass(frozen=True, eq=False)
class LyapunovMatrices:
    """The paper's P and Q of one plant, each indexed by slot, link state, row and column.

    The paper's modes s and u are ``delivered`` and ``lost``. Independent loss has one link state.
    """

    name: str
    P_delivered: Array
    P_lost: Array
    Q_delivered: Array
    Q_lost: Array


class Result:
    """What :func:`design` or :func:`check` concluded, or what :func:`load` read.

    ``print(result)`` gives the command's summary, and a notebook shows a chart.
    """

    def __init__(self, native: _native.Claim) -> None:
        self._native = native

    def __reduce__(self) -> tuple[type[Result], tuple[_native.Claim]]:
        return Result, (self._native,)

    @cached_property
    def _document(self) -> dict[str, Any]:
        return self.to_dict()

    @property
    def status(self) -> Status:
        """The verdict. All but ``"undecided"`` are proved."""
        status: Status = self._document["status"]
        return status

    @property
    def period(self) -> int | None:
        """The number of slots before the schedule repeats; None without a schedule."""
        return self._document.get("period")

    @property
    def slots(self) -> list[list[str]] | None:
        """The names of the plants in each slot; None for ``impossible`` and ``undecided``."""
        slots = self._document.get("slots")
        return None if slots is None else [list(slot) for slot in slots]

    @property
    def optimal(self) -> bool:
        """Whether it was proved that no schedule of this period does better."""
        return bool(self._document.get("optimal"))

    @property
    def shortest(self) -> bool | None:
        """When no period was given: whether every shorter one was ruled out."""
        return self._document.get("shortest")

    @property
    def cut_short(self) -> bool:
        """Whether the time limit stopped the search for a better schedule."""
        return bool(self._document.get("closest", self._document).get("cut_short"))

    @property
    def reason(self) -> str | None:
        """Why the verdict is not ``stable``."""
        return self._document.get("reason")

    @property
    def blame(self) -> list[str]:
        """The names of the plants to blame, the worst first."""
        return list(self._document.get("blame", ()))

    @property
    def advice(self) -> list[str]:
        """Sentences on what to change."""
        return list(self._document.get("advice", ()))

    @cached_property
    def plants(self) -> tuple[PlantResult, ...]:
        """Each plant with its gain and rate, in the problem's order."""
        served: dict[str, list[int]] = {}
        for slot, names in enumerate(self._document.get("slots", ())):
            for name in names:
                served.setdefault(name, []).append(slot)
        return tuple(_plant(keys, served.get(keys["name"], [])) for keys in self._document["plants"])

    def plant(self, name: str) -> PlantResult:
        """The plant of this name. Raises KeyError if there is none."""
        return self._plants_by_name[name]

    @cached_property
    def _plants_by_name(self) -> dict[str, PlantResult]:
        return {plant.name: plant for plant in self.plants}

    @property
    def problem(self) -> Problem:
        """The problem that this answers, without the gains that were designed."""
        return Problem._wrap(self._native.problem())

    def lyapunov_matrices(self) -> list[LyapunovMatrices]:
        """The paper's P and Q matrices of every plant. Raises ValueError unless the result is stable."""
        return [_lyapunov(keys) for keys in json.loads(self._native.lyapunov_json())["plants"]]

    def to_dict(self) -> dict[str, Any]:
        """The whole result file, as dicts and lists."""
        return dict(json.loads(self._native.to_json()))

    def save(self, path: FilePath) -> None:
        """Write the result file. An existing file is replaced whole or not at all."""
        _native.write_atomically(path, self._native.to_json().encode())

    def __str__(self) -> str:
        return self._native.summary().rstrip("\n")

    def __repr__(self) -> str:
        period = "" if self.period is None else f", period {self.period}"
        return f"<Result: {self.status}, plants {len(self._document['plants'])}{period}>"

    def _repr_html_(self) -> str:
        return self._native.snippet()


ResultLike: TypeAlias = Result | FilePath


def load(path: FilePath) -> Result:
    """Read a result file. Nothing in it is proved until :func:`verify` says so."""
    return Result(_native.Claim.read(path))


def claim_of(result: ResultLike) -> _native.Claim:
    """The native side of a result or of a result file."""
    if isinstance(result, Result):
        return result._native
    if not isinstance(result, str | os.PathLike):
        raise TypeError(
            f"this needs a Result from design or check, or its file, not a {type(result).__name__}"
        )
    return load(result)._native


def _optional_array(entries: Any) -> Array | None:
    return None if entries is None else frozen_array(entries)


def _plant(keys: dict[str, Any], slots: list[int]) -> PlantResult:
    return PlantResult(
        name=keys["name"],
        A=frozen_array(keys["A"]),
        B=frozen_array(keys["B"]),
        K=_optional_array(keys.get("K")),
        K_by_slot=[_optional_array(gain) for gain in keys["K_by_slot"]] if "K_by_slot" in keys else None,
        designed=keys.get("designed", False),
        slots=slots,
        rate=keys.get("rate"),
        cost=keys.get("cost"),
        ideal_cost=keys.get("ideal_cost"),
        loss=keys["loss"],
        on_loss=keys["on_loss"],
        delay=keys["delay"],
        certificate=_optional_array(keys.get("certificate")),
    )


def _lyapunov(keys: dict[str, Any]) -> LyapunovMatrices:
    entries = keys["matrices"]
    period = entries[-1]["slot"] + 1

    def stacked(key: str) -> Array:
        matrices = frozen_array([entry[key] for entry in entries])
        return matrices.reshape(period, -1, *matrices.shape[1:])

    return LyapunovMatrices(keys["name"], *map(stacked, ("P_delivered", "P_lost", "Q_delivered", "Q_lost")))

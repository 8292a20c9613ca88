"""A verdict, with its schedule, gains and proof."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

from . import _native
from ._plant_result import PlantResult, plant_results
from ._problem import Problem
from ._run import run
from ._specification import SignalRms
from ._text import printable
from ._values import Array, FilePath, frozen_array

Status: TypeAlias = Literal["stable", "unstable", "unmet", "impossible", "undecided"]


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


@dataclass(frozen=True)
class Merit:
    """The objective's value beside two yardsticks. Each is a worst rate, a cost or transmissions per slot.

    Attributes:
        value: Under this schedule.
        ideal: If every plant had a perfect network of its own.
        bound: The best that any period could reach on this network; an estimate unless it is proved.
        bound_is_proved: Whether no schedule beats `bound`. Else it rests on the best patterns found.
    """

    value: float
    ideal: float | None
    bound: float | None
    bound_is_proved: bool


class Result:
    """What :func:`design` or :func:`check` concluded, or what :func:`load` read.

    ``print(result)`` gives the command's summary, and a notebook shows a chart.
    """

    def __init__(self, native: _native.Claim) -> None:
        self._native = native

    def __reduce__(self) -> tuple[type[Result], tuple[_native.Claim]]:
        return Result, (self._native,)

    @cached_property
    def _outline(self) -> dict[str, Any]:
        return self._native.outline()

    @property
    def status(self) -> Status:
        """The verdict. All but ``"undecided"`` are proved. ``"unmet"`` is stable, but breaks a limit."""
        status: Status = self._outline["status"]
        return status

    @property
    def period(self) -> int | None:
        """The number of slots before the schedule repeats; None without a schedule."""
        return self._outline.get("period")

    @property
    def slots(self) -> list[list[str]] | None:
        """The names of the links in each slot; None for ``impossible`` and ``undecided``.

        A link with nodes stands as its transmissions, such as ``level/up:tank>relay@2``.
        """
        return self._native.slots()

    @cached_property
    def network(self) -> dict[str, Any]:
        """The ``capacity``, and any ``slot_time``, ``hops``, ``radios``, ``wired`` and ``channels``."""
        return dict(self.problem.to_dict()["network"])

    @property
    def optimal(self) -> bool:
        """Whether it was proved that no schedule of this period does better."""
        return bool(self._outline.get("optimal"))

    @property
    def shortest(self) -> bool | None:
        """When no period was given: whether every shorter one was ruled out."""
        return self._outline.get("shortest")

    @property
    def merit(self) -> Merit | None:
        """How good the schedule is, where :func:`design` chose it for any objective but ``feasible``."""
        figures = self._outline["merit"]
        return None if figures is None else Merit(*figures)

    @property
    def cut_short(self) -> bool:
        """Whether the time limit stopped the search for a better schedule."""
        return bool(self._outline["cut_short"])

    @property
    def reason(self) -> str | None:
        """Why the verdict is not ``stable``."""
        return self._outline.get("reason")

    @property
    def blame(self) -> list[str]:
        """The names of the plants to blame, the worst first."""
        return list(self._outline["blame"])

    @property
    def advice(self) -> list[str]:
        """Sentences on what to change."""
        return list(self._outline["advice"])

    @property
    def enough_capacity(self) -> int | None:
        """If more channels would cure it, the least capacity at which a schedule was found."""
        capacity: int | None = self._outline["enough_capacity"]
        return capacity

    @cached_property
    def plants(self) -> tuple[PlantResult, ...]:
        """Each plant with its gain and rate, in the problem's order."""
        return plant_results(self._native)

    def plant(self, name: str) -> PlantResult:
        """The plant of this name. Raises KeyError if there is none."""
        return self.plants[self._positions[name]]

    def rms(self, name: str) -> SignalRms | None:
        """The steady-state RMS of the outputs and inputs of the plant of this name.

        None without a schedule, if the loop is not stable, or if they are not known to six digits.
        """
        found = self._native.rms(run(None, 0, None, None), self._positions[name])
        return None if found is None else SignalRms(*map(frozen_array, found))

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {plant.name: position for position, plant in enumerate(self.plants)}

    @property
    def problem(self) -> Problem:
        """The problem that this answers, without the gains that were designed."""
        return Problem._wrap(_native.Problem.of_claim(self._native))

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
        return printable(self._native.summary())

    def __repr__(self) -> str:
        period = "" if self.period is None else f", period {self.period}"
        return f"<Result: {self.status}, plants {self._outline['plants']}{period}>"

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


def _lyapunov(keys: dict[str, Any]) -> LyapunovMatrices:
    entries = keys["matrices"]
    period = entries[-1]["slot"] + 1

    def stacked(key: str) -> Array:
        matrices = frozen_array([entry[key] for entry in entries])
        return matrices.reshape(period, -1, *matrices.shape[1:])

    return LyapunovMatrices(keys["name"], *map(stacked, ("P_delivered", "P_lost", "Q_delivered", "Q_lost")))

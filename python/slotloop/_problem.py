"""Plants, a network, and the rules that a schedule must keep."""

from __future__ import annotations

import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

from . import _native
from ._plant import OnLoss, Plant, StateSpace, plant_table
from ._values import FilePath, Loss, plain

if TYPE_CHECKING:
    from typing_extensions import Unpack

Objective: TypeAlias = Literal["decay", "cost", "feasible"]

_TABLES = {
    "network": ("capacity", "loss", "slot_time", "on_loss", "delay"),
    "schedule": ("period", "max_period", "full", "distinct", "reserved", "slots"),
    "design": ("objective", "gains"),
}
_TABLE_OF = {key: table for table, keys in _TABLES.items() for key in keys}
_PLANT_DEFAULTS = ("loss", "on_loss", "delay")
# A fleet with one mistake in every plant should not bury its verdict.
_MOST_WARNINGS = 12


class UnsweptSettings(TypedDict, total=False):
    """The settings that :func:`sweep` takes as :class:`Problem` does."""

    slot_time: float | None
    on_loss: OnLoss
    delay: int
    max_period: int
    full: bool
    distinct: bool
    reserved: Iterable[int]
    slots: Iterable[Iterable[str | int]] | None
    gains: Literal["static", "periodic"]


class Settings(UnsweptSettings, total=False):
    """The keyword arguments of :class:`Problem`."""

    capacity: int
    loss: Loss
    period: int | None
    objective: Objective


class Problem:
    """A checked scheduling problem. It does not change; :meth:`replace` gives a variation.

    Args:
        plants: :class:`Plant` objects or state-space systems.
        capacity: The most plants served in one slot. Required.
        loss: A probability, ``{"rate": ..., "burst": ...}`` or ``{"transition": ..., "drop": ...}``.
            Required, unless every plant has its own.
        slot_time: Seconds per slot. Default: the sample time of the discrete systems.
        on_loss: ``"zero"`` (the default), ``"hold"`` or ``"predict"``.
        delay: Slots from sending an input to applying it. Default: 0.
        period: Slots in a period. Default: the shortest that works.
        max_period: The longest period tried. Default: 1000.
        full: Whether every slot must hold exactly ``capacity`` plants.
        distinct: Whether no two slots may hold the same plants.
        reserved: Slots, counted from 0, that carry no plant.
        slots: The names of the plants in each slot, for :func:`check`.
        objective: ``"decay"`` (the default), ``"cost"`` or ``"feasible"``.
        gains: ``"static"`` (the default) or ``"periodic"``.

    Raises:
        ValueError: A setting is out of range, or a system's sample time is not ``slot_time``.
        TypeError: A keyword is unknown, or a matrix is not real.
    """

    def __init__(self, plants: Plants, **settings: Unpack[Settings]) -> None:
        listed = plants if isinstance(plants, Iterable) else [plants]
        converted = [plant_table(plant, position) for position, plant in enumerate(listed, 1)]
        document: dict[str, Any] = {"plants": [table for table, _ in converted]}
        _apply(document, settings)
        for position, (table, sample_time) in enumerate(converted, 1):
            if sample_time is not None:
                _adopt_sample_time(document["network"], table.get("name", position), sample_time)
        self._native = _native.Problem(json.dumps(document))

    @classmethod
    def _wrap(cls, native: _native.Problem) -> Problem:
        problem = cls.__new__(cls)
        problem._native = native
        return problem

    @classmethod
    def load(cls, path: FilePath) -> Problem:
        """Read a problem file, TOML or JSON."""
        return cls._wrap(_native.Problem.read(path))

    def save(self, path: FilePath) -> None:
        """Write a JSON problem file, with every plant sampled and every matrix inline."""
        _native.write_atomically(path, self._native.to_json().encode())

    def to_dict(self) -> dict[str, Any]:
        """The document that :meth:`save` writes."""
        return dict(json.loads(self._native.to_json()))

    def replace(self, **settings: Unpack[Settings]) -> Problem:
        """A copy with these settings changed; None restores a default.

        ``loss``, ``on_loss`` and ``delay`` change for every plant. A stated ``slot_time`` cannot
        change, since the plants have been sampled.
        """
        document = self.to_dict()
        stated = document["network"].get("slot_time")
        if stated is not None and settings.get("slot_time", stated) != stated:
            raise ValueError(f"the plants are already sampled every {stated} s, so slot_time cannot change")
        for plant in document["plants"]:
            for key in settings.keys() & _PLANT_DEFAULTS:
                plant.pop(key, None)
        _apply(document, settings)
        return self._wrap(_native.Problem(json.dumps(document)))

    def __repr__(self) -> str:
        document = self.to_dict()
        return f"<Problem: plants {len(document['plants'])}, capacity {document['network']['capacity']}>"


Plants: TypeAlias = Iterable[Plant | StateSpace] | Plant | StateSpace
ProblemLike: TypeAlias = Problem | Plants | FilePath


def needs_settings(source: ProblemLike) -> bool:
    """Whether these are bare plants, as opposed to a whole problem or its file."""
    return not isinstance(source, Problem | str | os.PathLike)


def prepare(source: ProblemLike, settings: Any) -> _native.Problem:
    """The problem that a public function was given. Its warnings point at that function's caller."""
    if isinstance(source, str | os.PathLike):
        source = Problem.load(source)
    if not isinstance(source, Problem):
        source = Problem(source, **settings)
    elif settings:
        source = source.replace(**settings)
    messages = source._native.warnings()
    if len(messages) > _MOST_WARNINGS:
        messages[_MOST_WARNINGS:] = [f"there are {len(messages) - _MOST_WARNINGS} more warnings"]
    for message in messages:
        warnings.warn(message, stacklevel=3)
    return source._native


def _apply(document: dict[str, Any], settings: Mapping[str, Any]) -> None:
    """Put each setting into its table."""
    document.setdefault("network", {})
    for key, value in settings.items():
        if key not in _TABLE_OF:
            raise TypeError(f"`{key}` is no setting of a problem; the settings are {', '.join(_TABLE_OF)}")
        table = document.setdefault(_TABLE_OF[key], {})
        if value is None:
            table.pop(key, None)
        else:
            table[key] = plain(key, value)


def _adopt_sample_time(network: dict[str, Any], name: str | int, sample_time: float) -> None:
    slot_time = network.setdefault("slot_time", sample_time)
    if isinstance(slot_time, int | float) and not math.isclose(slot_time, sample_time, rel_tol=1e-9):
        raise ValueError(
            f"plant `{name}` is sampled every {sample_time} s, but slot_time is {slot_time} s; "
            "resample it, or pass the continuous system"
        )

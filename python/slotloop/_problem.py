"""Plants, a network, and the rules that a schedule must keep."""

from __future__ import annotations

import json
import math
import os
import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

from . import _native
from ._hops import Hops, on_channels, plain_hops
from ._plant import OnLoss, Plant, plant_table
from ._systems import SampleTime, System
from ._values import FilePath, Loss, MatrixLike, plain, with_from

if TYPE_CHECKING:
    from typing_extensions import Unpack

Objective: TypeAlias = Literal["decay", "cost", "feasible", "slots"]

_MESH = ("hops", "radios", "wired", "channels")
_TABLES = {
    "network": ("capacity", "loss", "slot_time", "on_loss", "sample_slots", "sample_time", "delay", *_MESH),
    "schedule": ("period", "max_period", "full", "distinct", "reserved", "slots"),
    "design": ("objective", "gains"),
}
_TABLE_OF = {key: table for table, keys in _TABLES.items() for key in keys}
_SETTINGS = (*_TABLE_OF, "constants")
_TIMING = ("sample_slots", "sample_time", "delay")
# Seconds are decimals, which round in doubles.
_TIME_TOLERANCE = 1e-9
# A fleet with one mistake in every plant should not bury its verdict.
_MOST_WARNINGS = 12


class _UnsweptSettings(TypedDict, total=False):
    """The settings that :func:`sweep` takes as :class:`Problem` does."""

    slot_time: float | None
    on_loss: OnLoss
    sample_time: float | Iterable[float]
    max_period: int
    full: bool
    distinct: bool
    reserved: Iterable[int]
    slots: Iterable[Iterable[str | int]] | None
    gains: Literal["static", "periodic"]
    constants: Mapping[str, MatrixLike]
    hops: Hops | None
    wired: Iterable[Iterable[Hashable]] | None
    channels: Iterable[int] | None


class SweepSettings(_UnsweptSettings, total=False):
    """The further keyword arguments of :func:`sweep`."""

    radios: Mapping[Any, int | Iterable[int]] | None


class Settings(_UnsweptSettings, total=False):
    """The keyword arguments of :class:`Problem`."""

    radios: Mapping[Any, int] | None
    capacity: int
    loss: Loss
    sample_slots: int | Iterable[int]
    delay: int
    period: int | Literal["best"] | None
    objective: Objective


class Problem:
    """A checked scheduling problem. It does not change; :meth:`replace` gives a variation.

    Args:
        plants: :class:`Plant` objects, or systems of python-control or SciPy.
        capacity: The most links served in one slot. Required.
        loss: A probability, ``{"rate": ..., "burst": ...}`` or ``{"transition": ..., "drop": ...}``.
            Required, unless every plant or every hop has its own.
        slot_time: Seconds per slot. Default: what the ``dt`` of the discrete systems implies.
        on_loss: ``"zero"`` (the default), ``"hold"`` or ``"predict"``.
        sample_slots: Slots in one sample, or a list from which :func:`design` chooses. Default: 1.
        sample_time: The same in seconds.
        delay: Slots from sampling to applying the input. Default: one sample, or 0 if that is one slot.
        period: Slots in a period, or ``"best"`` on the objective. Default: the shortest that works.
        max_period: The longest period tried. Default: 1000.
        full: Whether every slot must hold exactly ``capacity`` links.
        distinct: Whether no two slots may hold the same links.
        reserved: Slots, counted from 0, that carry no link.
        slots: The links in each slot, as ``plant`` or ``plant/link``, for :func:`check`. A link with
            nodes may add its hop and channel offset, as in ``plant/link:sender>receiver@2``.
        objective: ``"decay"`` (the default), ``"cost"``, ``"slots"`` or ``"feasible"``.
        gains: ``"static"`` (the default) or ``"periodic"``.
        constants: Named numbers, matrices or expressions, for the plants' formulas, variants and tolerances.
        hops: A dict for each hop, with ``from`` and ``to`` or ``between``, and any ``loss`` of its own.
            Or the path of a K7 file, a CSV file or a workbook. Or a NetworkX graph, whose edges may have a
            ``loss`` or a ``pdr``: those of a ``Graph`` go both ways, and those of a ``DiGraph`` one way.
        radios: By node, the transmissions that it can take part in at once. Default: 1.
        wired: Groups of nodes that share every packet at once.
        channels: The hopping sequence. A hop's ``loss`` may then be ``{"by_channel": ...}``.

    Raises:
        ValueError: A setting is out of range, or a system's ``dt`` is not its loop's sample time.
        TypeError: A keyword is unknown, or a matrix is not real.
    """

    def __init__(self, plants: Plants, **settings: Unpack[Settings]) -> None:
        listed = plants if isinstance(plants, Iterable) else [plants]
        converted = [plant_table(plant, position) for position, plant in enumerate(listed, 1)]
        document: dict[str, Any] = {"plants": [with_from(table) for table, _ in converted]}
        _apply(document, settings)
        for position, (table, sample_times) in enumerate(converted, 1):
            for stated in sample_times:
                _adopt_sample_time(document["network"], table, position, stated)
        self._native = _native.Problem.from_document(document)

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

        ``loss`` changes for every link or hop, ``on_loss`` for every input, and the sample and ``delay``
        for every plant; a continuous one is sampled anew. A stated ``slot_time`` cannot change. ``hops``
        replace the links' losses, and a loss ``by_channel`` follows its channel to a new sequence.
        """
        if settings.get("constants") is not None:
            raise ValueError("the problem's expressions are already worked out, so constants cannot change")
        document = self.to_dict()
        stated = document["network"].get("slot_time")
        if stated is not None and settings.get("slot_time", stated) != stated:
            raise ValueError(f"the plants are already sampled every {stated} s, so slot_time cannot change")
        original = self._native
        if any(key in settings for key in _TIMING):
            original = original.retimed(_timing(settings))
            document["plants"] = json.loads(original.to_json())["plants"]
        choices = [choice for plant in document["plants"] for choice in plant.get("sample_choices", ())]
        for plant in (*document["plants"], *choices):
            for table in (plant, *plant.get("links", ())):
                if "loss" in settings or settings.get("hops") is not None:
                    table.pop("loss", None)
                if "on_loss" in settings and "outputs" not in table:
                    del table["on_loss"]
        changes: dict[str, Any] = {key: value for key, value in settings.items() if key not in _TIMING}
        if "loss" in changes:
            for hop in document["network"].get("hops", ()):
                del hop["loss"]
        if "channels" in changes and "hops" not in changes:
            changes["channels"] = plain("channels", changes["channels"])
            on_channels(document["network"], changes["channels"])
        _apply(document, changes)
        return self._wrap(_native.Problem.from_document(document).with_origins_of(original))

    def __repr__(self) -> str:
        document = self.to_dict()
        return f"<Problem: plants {len(document['plants'])}, capacity {document['network']['capacity']}>"


Plants: TypeAlias = Iterable[Plant | System] | Plant | System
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
        if key == "constants":
            document[key] = plain(key, value)
            continue
        if key not in _TABLE_OF:
            raise TypeError(f"`{key}` is no setting of a problem; the settings are {', '.join(_SETTINGS)}")
        table = document.setdefault(_TABLE_OF[key], {})
        if value is None:
            table.pop(key, None)
        else:
            table[key] = plain_hops(value) if key == "hops" else plain(key, value)


def _timing(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The changes to the sample and the delay, with a default in place of each None that was given."""
    timing = {key: plain(key, settings.get(key)) for key in ("slot_time", *_TIMING)}
    for key, value in timing.items():
        if not isinstance(value, int | float | None):
            raise ValueError(f"{key} is {value!r}, but in a problem that is already made it must be a number")
    if timing["sample_slots"] is not None and timing["sample_time"] is not None:
        raise ValueError("give sample_slots or sample_time, not both")
    if settings.keys() & {"sample_slots", "sample_time"} and timing["sample_slots"] is timing["sample_time"]:
        timing["sample_slots"] = 1
    return timing | {"has_default_delay": "delay" in settings and timing["delay"] is None}


def _adopt_sample_time(
    network: dict[str, Any], plant: dict[str, Any], position: int, stated: SampleTime
) -> None:
    """Check a system's ``dt`` against its loop's sample time, or take ``slot_time`` from it."""
    own = plant if plant.keys() & {"sample_slots", "sample_time"} else network
    slots = own.get("sample_slots", 1)
    if not isinstance(slots, int | float) or slots <= 0:
        raise ValueError(f"sample_slots is {slots!r}, but it must be a whole number from 1")
    if "sample_time" in own:
        key, seconds, count = "sample_time", own["sample_time"], 1.0
    else:
        key, seconds, count = "slot_time", network.setdefault("slot_time", stated.seconds / slots), slots
    if not isinstance(seconds, int | float):
        raise ValueError(f"{key} is {seconds!r}, but beside a system's dt it must be a number")
    if math.isclose(seconds * count, stated.seconds, rel_tol=_TIME_TOLERANCE):
        return
    fitting = stated.seconds / seconds if key == "slot_time" and seconds > 0 else 0
    is_whole = 1 <= fitting < math.inf and math.isclose(fitting, round(fitting), rel_tol=_TIME_TOLERANCE)
    subject = "the controller of plant" if stated.is_controller else "plant"
    setting = f"{key} is {seconds} s" + (f" and sample_slots is {count}" if count != 1 else "")
    remedy = f"give sample_slots={round(fitting)}, resample it" if is_whole else "resample it"
    raise ValueError(
        f"{subject} `{plant.get('name', position)}` is sampled every {stated.seconds} s, but {setting}; "
        f"{remedy}, or pass the continuous system"
    )

"""Verdicts, costs and rates over ranges of loss, capacity, period, delay, sample length and radios."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from ._problem import Objective, ProblemLike, SweepSettings, needs_settings, prepare
from ._rendered import Rendered, record
from ._result import Status
from ._run import Listener, count, run
from ._values import Loss, plain

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Cell:
    """The verdict at one point of a sweep.

    Attributes:
        loss: The mean loss; None where the plants keep their own, differing ones.
        capacity: The capacity.
        period: The period asked for; None for the shortest that works.
        status: The verdict.
        found_period: The period of the schedule found.
        worst_rate: The highest rate of any plant under it.
        reason: Why the verdict is not ``stable``.
        cost: The sum of the plants' costs under the schedule found.
        delay: The delay in slots; None where the plants keep their own.
        sample_slots: The slots in a sample; None where the plants keep their own.
        radios: The radios of the node that is swept; None if none is.
        transmissions: Under the objective ``slots``, those per slot in the schedule found.
    """

    loss: float | None
    capacity: int
    period: int | None
    status: Status
    found_period: int | None
    worst_rate: float | None
    reason: str | None
    cost: float | None = None
    delay: int | None = None
    sample_slots: int | None = None
    radios: int | None = None
    transmissions: float | None = None


class Sweep(Rendered):
    """What :func:`sweep` found. ``pandas.DataFrame(sweep.cells)`` makes it a table.

    Attributes:
        cells: One :class:`Cell` per point.
        least_capacity: For each loss, the least capacity found stable, or None.
        least_radios: For each loss, the fewest radios of the swept node found stable, or None.
        greatest_loss: For each capacity, the greatest loss found stable, or None.
    """

    def _read(self, document: dict[str, Any]) -> None:
        self.cells: list[Cell] = [record(Cell, keys) for keys in document["cells"]]
        self.least_capacity: dict[float | None, int | None] = dict(
            zip(document["losses"], document["least_capacity"], strict=True)
        )
        self.least_radios: dict[float | None, int | None] = dict(
            zip(document["losses"], document.get("least_radios", ()), strict=False)
        )
        self.greatest_loss: dict[int, float | None] = dict(
            zip(document["capacities"], document["greatest_loss"], strict=True)
        )


def sweep(
    problem: ProblemLike,
    *,
    loss: Loss | Iterable[float] | None = None,
    capacity: int | Iterable[int] | None = None,
    period: int | Literal["best"] | Iterable[int] | None = None,
    delay: int | Iterable[int] | None = None,
    sample_slots: int | Iterable[int] | None = None,
    objective: Objective | None = None,
    time_limit: float | None = 10,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
    **settings: Unpack[SweepSettings],
) -> Sweep:
    """Run :func:`design` over every combination of the values of its axes.

    Each of ``loss``, ``capacity``, ``period``, ``delay`` and ``sample_slots`` is an axis if it is a
    list, a range or an array, and otherwise a setting of the problem. So is one entry of ``radios``,
    as in ``radios={"gateway": [1, 2]}``. With no axis, the loss runs from 0 to 0.9 and the capacity
    within two of the problem's. If a network of nodes gives its ``slots``, each cell checks those.

    An axis of ``sample_slots`` needs continuous plants and controllers. It scales a W per sample
    with the sample's length, and rounds a period up to whole samples.

    ``objective`` defaults to ``"slots"`` if that is the problem's; else to ``"feasible"``, or to ``"cost"``
    with an axis of delays or samples.
    ``time_limit`` is for each cell. The other arguments are those of :func:`design`.
    """
    network = {"loss": loss, "capacity": capacity, "period": period}
    timing = {"delay": delay, "sample_slots": sample_slots}
    fixed: dict[str, Any] = dict(settings)
    options: dict[str, Any] = {key: [] for key in network | timing}
    for key, value in plain("", network | timing).items():
        if not isinstance(value, list):
            fixed[key] = value
        else:
            options[key] = _axis(key, value)
            if key in network and needs_settings(problem):
                fixed[key] = value[-1]
    options["radios"] = _take_radio_axis(fixed)
    prepared = prepare(problem, fixed)
    usual = "cost" if any(options[key] for key in timing) else "feasible"
    options["objective"] = objective or ("slots" if prepared.objective() == "slots" else usual)
    found = Sweep(prepared.sweep(run(time_limit, seed, threads, progress), options))
    found._warn()
    return found


def _axis(key: str, values: list[Any]) -> list[Any]:
    if not values:
        raise ValueError(f"{key} is empty, but an axis needs at least one value")
    return values if key == "loss" else [count(key, value) for value in values]


def _take_radio_axis(settings: dict[str, Any]) -> tuple[str, list[int]] | None:
    """The node that has a list of radios, and that list. Any other nodes stay in the settings."""
    if not isinstance(settings.get("radios"), Mapping):
        return None
    radios = plain("radios", settings["radios"])
    swept = [node for node, counts in radios.items() if isinstance(counts, list)]
    if not swept:
        return None
    if len(swept) > 1:
        raise ValueError(
            f"radios has a list for both `{swept[0]}` and `{swept[1]}`, but only one node can vary"
        )
    axis = _axis("radios", radios.pop(swept[0]))
    del settings["radios"]
    if radios:
        settings["radios"] = radios
    return swept[0], axis

"""Verdicts over ranges of loss, capacity and period."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ._problem import Objective, ProblemLike, UnsweptSettings, needs_settings, prepare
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
    """

    loss: float | None
    capacity: int
    period: int | None
    status: Status
    found_period: int | None
    worst_rate: float | None
    reason: str | None


class Sweep(Rendered):
    """What :func:`sweep` found. ``pandas.DataFrame(sweep.cells)`` makes it a table.

    Attributes:
        cells: One :class:`Cell` per point.
        least_capacity: For each loss, the least capacity found stable, or None.
        greatest_loss: For each capacity, the greatest loss found stable, or None.
    """

    def _read(self, document: dict[str, Any]) -> None:
        self.cells: list[Cell] = [record(Cell, keys) for keys in document["cells"]]
        self.least_capacity: dict[float | None, int | None] = dict(
            zip(document["losses"], document["least_capacity"], strict=True)
        )
        self.greatest_loss: dict[int, float | None] = dict(
            zip(document["capacities"], document["greatest_loss"], strict=True)
        )


def sweep(
    problem: ProblemLike,
    *,
    loss: Loss | Iterable[float] | None = None,
    capacity: int | Iterable[int] | None = None,
    period: int | Iterable[int] | None = None,
    objective: Objective = "feasible",
    time_limit: float | None = 10,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
    **settings: Unpack[UnsweptSettings],
) -> Sweep:
    """Run :func:`design` over every combination of ``loss``, ``capacity`` and ``period``.

    Each of the three is an axis if it is a list, a range or an array, and otherwise a setting of
    the problem. With no axis, the loss runs from 0 to 0.9 and the capacity within two of the
    problem's. ``time_limit`` is for each cell. The other arguments are those of :func:`design`.
    """
    fixed: dict[str, Any] = dict(settings)
    axes: dict[str, list[Any]] = {}
    for key, value in plain("", {"loss": loss, "capacity": capacity, "period": period}).items():
        if not isinstance(value, list):
            fixed[key] = value
        elif not value:
            raise ValueError(f"{key} is empty, but an axis needs at least one value")
        else:
            axes[key] = value
            if needs_settings(problem):
                fixed[key] = value[-1]
    document = prepare(problem, fixed).sweep(
        run(time_limit, seed, threads, progress),
        axes.get("loss", []),
        [count("capacity", value) for value in axes.get("capacity", [])],
        [count("period", value) for value in axes.get("period", [])],
        objective,
    )
    return Sweep(document)

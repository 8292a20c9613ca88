"""One plant, from matrices or from a state-space system."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Literal, Protocol, TypeAlias, runtime_checkable

from ._values import Loss, MatrixLike, plain

OnLoss: TypeAlias = Literal["zero", "hold", "predict"]


@runtime_checkable
class StateSpace(Protocol):
    """A state-space system of python-control or ``scipy.signal``."""

    @property
    def A(self) -> Any: ...
    @property
    def B(self) -> Any: ...
    @property
    def dt(self) -> Any: ...


@dataclass(frozen=True, eq=False)
class Plant:
    """A plant ``x⁺ = A x + B u`` with ``u = K x``. It is checked when it joins a :class:`Problem`.

    A matrix may be an array of any real dtype, nested lists, a number, a sparse matrix, a MATLAB
    literal in a string, a :class:`pathlib.Path`, or ``{"file": ..., "variable": ...}``.

    Attributes:
        A: The d×d state matrix, or a state-space system that gives A, B and the sample time.
        B: The d×m input matrix.
        K: The m×d gain. Left out, it is designed.
        name: Its name. Default: its position, from 1.
        count: Above 1, that many copies, named ``name-1``, ``name-2`` and so on.
        time: ``"continuous"`` has it sampled with a zero-order hold at ``slot_time``.
        feedback: ``"negative"`` says that K is for ``u = -K x``, as ``lqr`` and ``place`` return it.
        max_rate: It counts as stable when E‖x‖² grows by less than this factor per slot.
        max_gap: It must be served at least once in any this many slots in a row.
        Q: The cost weight of the state. Default: the identity.
        R: The cost weight of the input. Default: the identity.
        W: The covariance of the process noise per slot. Default: the identity.
        loss: Its own link, in place of the network's.
        on_loss: What its actuator does without a packet, in place of the network's setting.
        delay: Its own delay in slots, in place of the network's.
    """

    A: MatrixLike | StateSpace
    B: MatrixLike | None = None
    K: MatrixLike | None = None
    _: KW_ONLY
    name: str | None = None
    count: int | None = None
    time: Literal["discrete", "continuous"] | None = None
    feedback: Literal["positive", "negative"] | None = None
    max_rate: float | None = None
    max_gap: int | None = None
    Q: MatrixLike | None = None
    R: MatrixLike | None = None
    W: MatrixLike | None = None
    loss: Loss | None = None
    on_loss: OnLoss | None = None
    delay: int | None = None


def plant_table(plant: Plant | StateSpace, position: int) -> tuple[dict[str, Any], float | None]:
    """The plant's table in a problem file, and its sample time in seconds if it states one."""
    if not isinstance(plant, Plant):
        if not _is_system(plant):
            raise TypeError(
                f"plant {position} is a {type(plant).__name__}, not a Plant or a state-space system"
            )
        plant = Plant(plant)
    table = {field.name: getattr(plant, field.name) for field in fields(plant)}
    sample_time = None
    try:
        if _is_system(plant.A):
            sample_time = _unpack_system(table)
        return plain("", table), sample_time
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"plant `{plant.name or position}`: {error}") from None


def _is_system(value: object) -> bool:
    """Whether it is a system of any form. A pandas Series has a ``dt`` of another meaning."""
    return hasattr(value, "dt") and not hasattr(value, "__array__")


def _unpack_system(table: dict[str, Any]) -> float | None:
    """Replace the system in ``table["A"]`` by its matrices and timebase, and return its sample time."""
    system = table["A"]
    if not isinstance(system, StateSpace):
        raise TypeError(
            f"a {type(system).__name__} has no states for a gain to act on; "
            "convert it with control.ss(system) or system.to_ss()"
        )
    if table["B"] is not None:
        raise TypeError("a system brings its own B; give a gain by keyword, as in Plant(system, K=K)")
    time = _timebase(system)
    if time is None and table["time"] is None:
        raise ValueError('the system has dt = None; give time="continuous" or time="discrete"')
    if time is not None and table["time"] is not None and str(table["time"]).lower() != time:
        raise ValueError(f'the system is {time}, but time is "{table["time"]}"')
    table.update(A=system.A, B=system.B, time=time or table["time"])
    # dt = True is discrete, with no sample time stated.
    return float(system.dt) if system.dt and system.dt is not True else None


def _timebase(system: StateSpace) -> str | None:
    if system.dt is None:
        # For SciPy this means continuous; for python-control, not stated.
        return None if hasattr(system, "isctime") else "continuous"
    return "discrete" if system.dt else "continuous"

"""One plant, from matrices or from a system."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from functools import wraps
from typing import Any, Literal, TypeAlias

from ._systems import SampleTime, System, has_own_outputs, is_system, unpack_systems
from ._values import Loss, MatrixLike, Polynomials, is_plain, plain_table

OnLoss: TypeAlias = Literal["zero", "hold", "predict"]


@dataclass(frozen=True, eq=False)
class Plant:
    """A plant ``x⁺ = A x + B u``, ``y = C x``, in a loop. It is checked when it joins a :class:`Problem`.

    A matrix may be an array of any real dtype, nested lists, a number, a sparse matrix, a MATLAB
    literal in a string, a :class:`pathlib.Path`, or ``{"file": ..., "variable": ...}``.

    Attributes:
        A: The d×d state matrix, or a system of python-control or SciPy that gives A, B and the sample
            time. A transfer function gives C too, with the states of its ``to_ss()``.
        B: The d×m input matrix.
        K: The m×p gain for ``u = K y``. Left out with no ``controller``, it is designed: with an
            observer, if the plant has C or a sensor link.
        name: Its name. Default: its position, from 1.
        count: Above 1, that many copies, named ``name-1``, ``name-2`` and so on.
        time: ``"continuous"`` has it sampled with a zero-order hold once a sample.
        feedback: ``"negative"`` says that K is for ``u = -K x``, as ``lqr`` and ``place`` return it,
            or that the controller acts on -y. A PID always does.
        max_rate: It counts as stable when E‖x‖² grows by less than this factor per slot.
        max_gap: Each of its links must be served at least once in any this many slots in a row.
        Q: The cost weight of the state. Default: the identity.
        R: The cost weight of the input. Default: the identity.
        W: The covariance of the process noise per sample, or its intensity under continuous weights.
            Default: the identity, or 0 with a ``load``.
        loss: How its links lose packets, in place of the network's.
        on_loss: What its actuator does without a packet, in place of the network's setting.
        delay: Slots from sampling to applying the input, in place of the network's setting.
        C: The p×d output matrix. Default: the whole state is measured.
        outputs: True measures the outputs of the system in ``A``. False measures its whole state, as
            does None, but that warns if the system's C is not the identity.
        V: The covariance of the measurement noise. Default: the identity with C, and 0 without.
        N: The d×m cross weight: the cost is xᵀQx + 2 xᵀNu + uᵀRu.
        B_next: How the next input moves a discrete plant whose delay ends part-way through a sample.
        controller: A system, continuous (converted by Tustin's rule) or discrete. Or a dict: a PID's
            ``kp``, ``ki``, ``kd`` and ``filter``; ``num`` and ``den``; ``A``, ``B``, ``C`` and ``D``; or an
            observer's ``K`` and ``L``. A dict may also hold ``time`` and ``method``. Or a list of PIDs,
            each with its ``output`` and ``input``. A PID may have ``tune``: True, or a list of terms.
        links: A dict for each link: its ``name``, its ``outputs`` or ``inputs`` counted from 0, and its own
            ``loss``, ``on_loss`` and nodes if any. Default: one link that carries all the inputs.
        modes: The closed loop's matrices in place of A and B, under ``lost`` and ``delivered``.
        sample_slots: Slots in one sample, in place of the network's. From a list, :func:`design` chooses.
        sample_time: The same in seconds.
        phase: The slot of its first sample. Left out, :func:`check` takes 0 and :func:`design` chooses.
        D: Only 0, since a plant has no feedthrough.
        from_: The node where its packets start, if it lists no ``links``.
        to: The node where they must arrive.
        route: In place of those two, every node on their way.
        acknowledged: Whether the controller learns what the actuator got. Default: unless there are hops.
        num: In place of A, B and C, a numerator, highest power first, or ``num[i][j]`` from input j to
            output i. ``time`` must be given. Q and N then weigh y, and W is added to the inputs.
        den: The denominator, or one for each numerator.
        dead_time: Seconds from the actuator to a continuous plant: a number, one per input, or
            ``[i][j]`` with ``num``.
        load: ``{"rms": ..., "time": ...}``, a disturbance at each input that drifts over ``time`` seconds.
        weights: ``"continuous"`` has Q, R, N and the limits hold at every instant, as they do with
            ``dead_time``, ``load`` or a continuous ``num``.
        stage: A discrete plant's cost as a result holds it, with ``form`` and ``noise``.
        sampled_from: Beside ``stage``, the continuous model as a result holds it.
        limits: A dict for each limit: its ``name``, the largest ``rms``, and its ``output``, ``input`` or
            ``state`` counted from 0, or one row each of ``C`` and ``D``.
        variants: A dict for each other truth that the loop must stand: its ``name``, and the plant's keys
            that differ, or ``constants``, ``gain`` and ``extra_loss``.
        tolerance: Relative ranges of ``gain``, ``dead_time`` and constants. Each corner is a variant.
        sample_choices: A discrete plant's table for each sample that it may have, as a result holds them.
    """

    A: MatrixLike | System | None = None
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
    C: MatrixLike | None = None
    outputs: bool | None = None
    V: MatrixLike | None = None
    N: MatrixLike | None = None
    B_next: MatrixLike | None = None
    controller: Mapping[str, Any] | Iterable[Mapping[str, Any]] | System | None = None
    links: Iterable[Mapping[str, Any]] | None = None
    modes: Mapping[str, MatrixLike] | None = None
    sample_slots: int | Iterable[int] | None = None
    sample_time: float | Iterable[float] | None = None
    phase: int | None = None
    D: MatrixLike | None = None
    from_: Hashable | None = None
    to: Hashable | None = None
    route: Iterable[Hashable] | None = None
    acknowledged: bool | None = None
    num: Polynomials | None = None
    den: Polynomials | None = None
    dead_time: MatrixLike | None = None
    load: Mapping[str, float | str] | None = None
    weights: Literal["sample", "continuous"] | None = None
    stage: Mapping[str, MatrixLike] | None = None
    sampled_from: Mapping[str, MatrixLike] | None = None
    limits: Iterable[Mapping[str, Any]] | None = None
    variants: Iterable[Mapping[str, Any]] | None = None
    tolerance: Mapping[str, float] | None = None
    sample_choices: Iterable[Mapping[str, Any]] | None = None

    def __post_init__(self) -> None:
        if self.outputs is None and self.C is None and is_system(self.A) and has_own_outputs(self.A):
            warnings.warn(
                "the system's C is not the identity, but it is ignored and the whole state is measured; "
                "give outputs=True to use it, or outputs=False to mean the whole state",
                stacklevel=3,
            )


_KEYS = frozenset(field.name for field in fields(Plant))
_FILE_KEYS = _KEYS - {"outputs"}
_set_every_field = Plant.__init__


@wraps(_set_every_field)
def _set_given_fields(self: Plant, A: Any = None, B: Any = None, K: Any = None, **keys: Any) -> None:
    # A frozen dataclass sets each field by a call, which for a fleet takes half as long as its design.
    if keys and not keys.keys() <= _KEYS:
        _set_every_field(self, **keys)  # Raises the usual TypeError.
    self.__dict__.update(keys, A=A, B=B, K=K)
    self.__post_init__()


Plant.__init__ = _set_given_fields  # type: ignore[method-assign]


def plant_table(plant: Plant | System, position: int) -> tuple[dict[str, Any], list[SampleTime]]:
    """The plant's table in a problem file, and the sample times that its systems state."""
    if not isinstance(plant, Plant):
        if not is_system(plant):
            raise TypeError(f"plant {position} is a {type(plant).__name__}, not a Plant or a system")
        plant = Plant(plant)
    given = vars(plant)
    if is_plain(given, _FILE_KEYS):
        return given, []
    table = {key: value for key, value in given.items() if value is not None and key in _KEYS}
    try:
        sample_times = unpack_systems(table)
        return plain_table(table), sample_times
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"plant `{plant.name or position}`: {error}") from None

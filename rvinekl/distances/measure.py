"""A distance by its name, from one model to many."""

from __future__ import annotations

from typing import Any, Callable, Literal, Mapping, NamedTuple, Sequence, get_args

import numpy as np

from .._common import arguments
from .._common.arguments import Seed
from .._common.messages import option
from .._common.parallel import Runner
from ..errors import InputError, NumericsWarning, warn
from ..vine import Vine
from ..vine.labels import Label
from ..vine.matching import matched
from .grids.integrated import Accuracy
from .grids.paper import default_settings
from .grids.sums import GridSettings, grid_distances
from .limits import MAX_EVALUATIONS, checked_limit
from .result import TITLES
from .samplers.kl import KlOptions, Replicated, kl_distances

Method = Literal["kl", "akl", "dkl", "sdkl"]
METHODS = get_args(Method)


class Measure(NamedTuple):
    """Which distance, and how much work it may take."""

    options: KlOptions
    max_evaluations: float = MAX_EVALUATIONS
    grid: GridSettings | None = None  # the KL has none
    order: Sequence[Label] | None = None  # that the user has pinned for the grid

    @property
    def method(self) -> str:
        return self.grid.method if self.grid else "kl"

    @classmethod
    def several(
        cls,
        methods: Sequence[str],
        rtol: float,
        atol: float | None,
        seed: Seed,
        max_points: int | None,
        max_evaluations: float,
        grid_options: Mapping[str, Any] | None = None,
    ) -> list[Measure]:
        """`grid_options` are n, beta, a and order, each None if it was not given. A
        grid takes those that it has, and one that no grid takes is refused."""
        options = KlOptions.checked(rtol, atol, seed, max_points=max_points)
        given = {k: v for k, v in (grid_options or {}).items() if v is not None}
        limit, measures, taken = checked_limit(max_evaluations), [], set[str]()
        for method in methods:
            grid = None
            if method != "kl":
                defaults = default_settings(method)
                settings = {key: given.get(key, defaults[key]) for key in defaults}
                grid = GridSettings.checked(method, **settings)
                taken |= {*settings, "order"}
            measures.append(cls(options, limit, grid, given.get("order")))
        if unused := [key for key in given if key not in taken]:
            grids = "dKL or sdKL" if unused[0] == "a" else "aKL, dKL or sdKL"
            raise InputError(
                option(unused[0]) + f" is a setting of the {grids}; ask for one of "
                "those as the distance, or leave it out"
            )
        return measures


def warn_of_idle_effort(
    function: Callable[..., Any],
    measures: Sequence[Measure],
    max_points: int | None,
    max_evaluations: float,
) -> None:
    """The KL has one limit on its work, and the grids have another."""
    if all(measure.grid for measure in measures):
        arguments.warn_of_idle("on a grid", function, max_points=max_points)
    elif not any(measure.grid for measure in measures):
        arguments.warn_of_idle("on the KL", function, max_evaluations=max_evaluations)


def named_distances(distance: object, method: object) -> list[str]:
    """One distance or a list of them, under either of the two keywords."""

    def checked(keyword: str, value: Any) -> list[str]:
        names = list(value) if isinstance(value, (list, tuple, np.ndarray)) else []
        return [arguments.choice(keyword, name, METHODS) for name in names or [value]]

    given = {"distance": distance, "method": method}
    asked = [checked(key, value) for key, value in given.items() if value is not None]
    if asked and asked[0] != asked[-1]:
        raise InputError("distance and method both name the distance; leave out method")
    return list(dict.fromkeys(asked[0])) if asked else ["kl"]


def distances_from(
    origin: str,
    models: dict[str, Vine],
    measure: Measure,
    seed: Seed,
    runner: Runner,
) -> dict[str, Replicated]:
    """The distance from one of the models to each. Grids share one order."""
    f, gs = models[origin], list(models.values())
    for name, g in models.items():
        try:
            matched(f, g)
        except InputError as error:
            raise type(error)(
                f"with f = {origin!r} and g = {name!r}: " + str(error)
            ) from None
    if measure.grid:
        accuracy = Accuracy(measure.options.target, measure.max_evaluations)
        distances = grid_distances(f, gs, measure.grid, measure.order, accuracy, runner)
        # Each integral has its own error.
        errors = np.diag([distance.stderr or 0.0 for distance in distances])
        measured = list(map(Replicated, distances, errors))
    else:
        stream = arguments.generator(seed)
        measured = kl_distances(f, gs, measure.options, stream, runner)
    for name, (distance, _) in zip(models, measured):
        for message in distance.warnings:
            where = f"the {TITLES[measure.method]} from {origin!r} to {name!r}: "
            warn(where + message, NumericsWarning, name)
    return dict(zip(models, measured))

"""The two classes of vines in a bootstrap test, of which the null is the simpler."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from .._common import arguments
from .._common.messages import option
from .._common.parallel import Runner
from ..errors import InputError
from ..fitting.controls import ELLIPTICAL, SHAPES, FitControls
from ..fitting.data import Sample
from ..fitting.selection import Request, fit_sample
from ..fitting.structures import Structure
from ..vine import Vine, from_columns
from ..vine.families import FAMILIES, GAUSSIAN, INDEPENDENT, STUDENT_T, Families
from ..vine.shapes import of_matrix


class NullAndFull(NamedTuple):
    """How the two classes are fitted, to the data and to each resample alike. What the
    null class leaves at None, it shares with the full one."""

    request: Request  # of the full class
    null_families: tuple[int, ...] | None
    null_truncation: int | None
    null_structure: str | Vine | None = None

    @classmethod
    def checked(
        cls,
        request: Request,
        families: Families | None,
        truncation: int | None,
        structure: Structure | None,
    ) -> NullAndFull:
        shape: str | Vine | None = None
        if isinstance(structure, str):
            shape = arguments.choice("null_structure", structure, SHAPES)
        elif isinstance(structure, Vine):
            shape = structure
        elif structure is not None:
            shape = from_columns(of_matrix(structure))
        if truncation is not None:
            truncation = arguments.integer("null_truncation", truncation, 0)
        if families is None and shape == ELLIPTICAL:
            families = [GAUSSIAN, STUDENT_T]
        elif families is None and truncation is None and shape is None:
            families = GAUSSIAN
        codes = None
        if families is not None:
            method = request.controls.method
            codes = FitControls.checked(families=families, method=method).families
        if shape == ELLIPTICAL and not set(codes or ()) <= {GAUSSIAN, STUDENT_T}:
            raise InputError(
                "an elliptical copula is Gaussian or t; use "
                + option("null_families", "t")
            )
        return cls(request, codes, truncation, shape)

    def simpler(self, sample: Sample, full: Vine, runner: Runner, strict: bool) -> Vine:
        """The null class's fit to the sample, given the full class's."""
        if self.null_families is None and self.null_structure is None:
            # Trees are fitted in turn, so the first ones need no second fit.
            return full.truncate(self.null_truncation or 0)
        request = Request(self.null_structure or full, self._null_controls)
        return fit_sample(sample, request, runner, strict=strict)

    def check_simpler(self, dim: int) -> None:
        """A null class may have other families than the full one. But it must not have
        more parameters, or include every vine of the full class."""
        full_structure, controls = self.request.structure, self.request.controls
        structure = self.null_structure or "the full fit's"
        if self.null_families is None and self.null_structure is None:
            structure = ELLIPTICAL if self.request.is_elliptical else structure
        full = _VineClass.of(full_structure, controls, dim)
        null = _VineClass.of(structure, self._null_controls, dim)
        has_full_structure = self.null_structure in (None, "rvine", full_structure)
        has_full_structure |= dim == 2 or dim == 3 and isinstance(structure, str)
        if null.parameters > full.parameters:
            why = (
                f"it has up to {null.parameters} parameters, against {full.parameters}"
            )
        elif null.includes(full, has_full_structure):
            why = "it includes every vine of the full class"
        else:
            return
        remedy = "give the null fewer families or trees than the full class"
        if self.null_structure == ELLIPTICAL:
            remedy = (
                "leave "
                + option("structure")
                + " at its default, and allow t among the "
                + option("families")
            )
        elif STUDENT_T in (self.null_families or ()):
            remedy = (
                "to ask whether a t copula is enough, add "
                + option("null_structure", ELLIPTICAL)
                + ", and leave "
                + option("structure")
                + " and "
                + option("families")
                + " at their defaults"
            )
        raise InputError(
            f"the null class is no simpler than the full class: {why}; " + remedy
        )

    @property
    def _null_controls(self) -> FitControls:
        controls = self.request.controls
        controls = replace(controls, families=self.null_families or controls.families)
        if self.null_truncation is None and self.null_structure != ELLIPTICAL:
            return controls
        return replace(controls, truncation=self.null_truncation)


class _VineClass(NamedTuple):
    """What the vines of a class can be."""

    families: set[int]
    trees: int
    is_elliptical: bool
    parameters: int  # the most that a vine of the class has

    @classmethod
    def of(cls, structure: object, controls: FitControls, dim: int) -> _VineClass:
        families, is_elliptical = controls.allowed, structure == ELLIPTICAL
        trees = min(
            dim - 1, dim if controls.truncation is None else controls.truncation
        )
        edges = sum(range(dim - trees, dim))
        if is_elliptical:
            families &= {GAUSSIAN, STUDENT_T}
            parameters = edges + (STUDENT_T in families and edges > 0)
        else:
            parameters = edges * max(len(FAMILIES[code].bounds) for code in families)
        is_gaussian = families <= {INDEPENDENT, GAUSSIAN} and trees == dim - 1
        return cls(families, trees, is_elliptical or is_gaussian, parameters)

    def includes(self, full: _VineClass, has_full_structure: bool) -> bool:
        """Whether every vine of the `full` class is in this one, or is a limit of its
        vines. An elliptical copula can be written on any structure."""
        if not full.parameters:
            return True
        if self.is_elliptical and self.parameters < full.parameters:
            return False
        limits = (
            {INDEPENDENT, GAUSSIAN} if STUDENT_T in self.families else {INDEPENDENT}
        )
        return (
            full.families <= self.families | limits
            and self.trees >= full.trees
            and (has_full_structure or full.is_elliptical)
        )

"""The `Vine` class."""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Callable, Literal, Mapping, Sequence, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import bridge
from .._common import arguments
from .._common.arguments import Array, Data, Seed
from .._common.parallel import Runner
from ..errors import DataWarning, InputError, warn
from . import (
    columns as cols,
    elliptical,
    frames,
    gaussian,
    random_vines,
    shapes,
    summary,
    transforms,
    variation,
)
from .columns import Columns
from .events import conditional, probability, quantile
from .events.probability import Sampler
from .events.request import Bounds, Given, How, Margins, Scale
from .events.result import Probability
from .families import INDEPENDENCE, Families
from .foreign_frames import as_mapping, in_pandas
from .formats import rvinecopulib, rvinematrix
from .labels import Label, by_index, names_variables, permutation
from .record import Controls, FitRecord
from .reorder import reordered
from .shapes import PerEdge, Shape
from .validation import checked_names, checked_parts
from .variation import EdgeTerms, Variations

Package = Literal["VineCopula", "rvinecopulib"]
Variables = int | Sequence[str] | Sequence[int]


class Vine:
    """A vine copula, held as the four matrices of R's RVineMatrix.

    Most vines come from `fit`, `load`, `Vine.dvine`, `Vine.cvine` or `Vine.elliptical`.
    A vine is immutable, hashable and can be pickled. Two vines are equal if their
    matrices, their names and their varying edges are. To ask whether two are the same
    copula, use `kl`.

    Parameters
    ----------
    matrix : array_like of shape (d, d)
        The structure, lower or upper triangular, with the variables numbered from 1. In
        the lower form, entry (i, j) stands for the copula of ``matrix[i, j]`` and
        ``matrix[j, j]``, in that order, given the variables below the entry.
    family : array_like of shape (d, d) or None
        VineCopula's code of each pair-copula's family.
    par : array_like of shape (d, d) or None
        The first parameter of each pair-copula.
    par2 : array_like of shape (d, d), optional
        The second parameter, for the families that have one.
    names : list of str, optional
        The names of the variables 1 to d.

    See Also
    --------
    fit : Fits a vine to a table.
    load : Reads a vine from a file.

    Examples
    --------
    >>> import rvinekl as rk
    >>> rk.Vine([[2, 0], [1, 1]], [[0, 0], [3, 0]], [[0, 0], [2, 0]], names=["x", "y"])
    Vine on 2 variables with 1 parameter
     tree edge  family par par2 tau
        1 x, y Clayton   2      0.5
    """

    # Users have the properties below, and the package's other folders `parts.py`.
    _columns: Columns
    _names: tuple[str, ...] | None
    _record: FitRecord | None

    def __init__(
        self,
        matrix: ArrayLike,
        family: ArrayLike | None,
        par: ArrayLike | None,
        par2: ArrayLike | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        columns, names = checked_parts(matrix, family, par, par2, names)
        vars(self).update(_columns=columns, _names=names, _record=None)

    @classmethod
    def _of(
        cls,
        columns: Columns,
        names: Sequence[Label] | None = None,
        record: FitRecord | None = None,
    ) -> Vine:
        """From valid columns. Old pickles name this method, so it must stay."""
        vine, names = object.__new__(cls), checked_names(names, len(columns))
        vars(vine).update(_columns=columns, _names=names, _record=record)
        return vine

    @classmethod
    def dvine(
        cls,
        variables: Variables,
        family: PerEdge[str | int],
        tau: PerEdge[float],
        *,
        par2: PerEdge[float] | None = None,
    ) -> Vine:
        """Make a D-vine from families and values of Kendall's tau.

        Each of `family`, `tau` and `par2` is one value for all edges, or a list with an
        item for each tree. An item is one value, or a list with one for each edge, in
        the order of R's D2RVine. Trees that are left out are independent.

        Parameters
        ----------
        variables : int or list
            The path of the first tree, as names or as an order of the numbers 1 to d. A
            single number is the dimension.
        family : str, int or list
            The families, as names such as "gumbel-90" or as VineCopula's codes.
        tau : float or list
            Kendall's tau. An edge with a tau of 0 is independent, unless its family is
            Gaussian or t.
        par2 : float or list, optional
            The second parameter, which for t is the degrees of freedom.

        Returns
        -------
        Vine
            The D-vine.

        See Also
        --------
        Vine.cvine : The same for a C-vine.

        Examples
        --------
        >>> import rvinekl as rk
        >>> rk.Vine.dvine(["a", "b", "c"], [["clayton", "t"], "joe"], [0.5, 0], par2=4)
        Vine on 3 variables with 3 parameters, independent above tree 1
         tree edge  family    par par2 tau
            1 b, c       t 0.7071    4 0.5
            1 a, b Clayton      2      0.5
        """
        return cls._shaped("dvine", variables, family, tau, par2)

    @classmethod
    def cvine(
        cls,
        variables: Variables,
        family: PerEdge[str | int],
        tau: PerEdge[float],
        *,
        par2: PerEdge[float] | None = None,
    ) -> Vine:
        """Make a C-vine from families and values of Kendall's tau.

        Parameters
        ----------
        variables : int or list
            The root of each tree in turn, as names or as an order of the numbers 1 to
            d. A single number is the dimension.
        family, tau, par2 : scalar or list
            As in `Vine.dvine`. A tree's edges are in the order of R's C2RVine.

        Returns
        -------
        Vine
            The C-vine.

        See Also
        --------
        Vine.dvine : The same for a D-vine.

        Examples
        --------
        >>> import rvinekl as rk
        >>> list(rk.Vine.cvine(["a", "b", "c"], "frank", 0.3).edges()["first"])
        ['a', 'a', 'b']
        """
        return cls._shaped("cvine", variables, family, tau, par2)

    @classmethod
    def elliptical(cls, corr: Data, df: float | None = None) -> Vine:
        r"""Make the Gaussian or the t copula of a correlation matrix.

        It is held as a D-vine of partial correlations, and can take any order.

        Parameters
        ----------
        corr : DataFrame or array_like of shape (d, d)
            The correlation matrix. A frame's columns name the variables.
        df : float, optional
            The degrees of freedom, above 2. Without them the copula is Gaussian.

        Returns
        -------
        Vine
            The copula, with d(d - 1) / 2 parameters, and one more for `df`.

        See Also
        --------
        fit : Fits such a copula to a table, with ``structure="elliptical"``.

        Notes
        -----
        With x the quantiles of u under the t distribution, the density is

        .. math:: c(u) = t_{\nu, R}(x) / \prod_j t_\nu(x_j).

        An edge of the tree k has the partial correlation of its pair, and df + k - 1
        degrees of freedom.

        References
        ----------
        $demarta

        Examples
        --------
        >>> import rvinekl as rk
        >>> corr = [[1, 0.6, 0.3], [0.6, 1, 0.5], [0.3, 0.5, 1]]
        >>> rk.Vine.elliptical(corr, df=4).n_parameters
        4
        """
        factor, names = elliptical.checked_factor(corr)
        if df is not None and df != np.inf:
            df = arguments.number("df (VineCopula's t needs over 2)", df, 2, np.inf)
        structure = elliptical.path(range(len(factor)))
        finite_df = None if df == np.inf else df
        return cls._of(elliptical.on_structure(structure, factor, finite_df), names)

    @classmethod
    def random(
        cls,
        variables: int | Sequence[str],
        *,
        families: Families | None = None,
        structure: Shape | Vine | ArrayLike = "rvine",
        truncation: int | None = None,
        eta: float = 1.0,
        seed: Seed = 0,
    ) -> Vine:
        r"""Draw a vine at random: its structure, its families and their strengths.

        A second call repeats the vine of the first, unless you change the `seed`.

        Parameters
        ----------
        variables : int or list of str
            The dimension, or the names of the variables.
        families : str, int or list, optional
            The families to draw from, as names or as VineCopula's codes; by default
            all, with independence. As in `fit`, each stands for all its rotations.
        structure : {"rvine", "cvine", "dvine", "elliptical"}, Vine or array_like
            The kind of structure to draw, by default an R-vine, or a vine or a matrix
            whose structure to use. "elliptical" draws a Gaussian or a t copula, as
            `families` allows.
        truncation : int, optional
            The last tree to draw. The trees above it are independent, and those up to
            it are the same as without it.
        eta : float, default 1
            At least 1. A larger value gives weaker dependence, most of all in the last
            trees. With 1, a Gaussian vine's correlation matrix is uniform over all
            correlation matrices, as in the paper's study. A few in a hundred such vines
            have an edge so strong that VineCopula loses precision, and two of them are
            often that far apart. If you get its warning, try 3 or more.
        $seed

        Returns
        -------
        Vine
            A simplified vine.

        See Also
        --------
        Vine.sample : Draws rows from a vine.
        Vine.dvine : Makes a vine with the families and strengths that you give.

        Notes
        -----
        **Structure.** All structures of the kind are equally likely.

        **Strength.** Each edge of tree k draws a partial correlation, independently:

        .. math:: (\rho + 1) / 2 \sim \mathrm{Beta}(b, b), \quad
            b = \eta + (d - 1 - k) / 2.

        On any structure, the correlation matrix R of a Gaussian vine with all its trees
        then has the LKJ density, proportional to :math:`\det(R)^{\eta - 1}`. The last
        trees tend to be the strongest, unlike those of a fit.

        A Gaussian or t edge has the parameter :math:`\rho`. Any other gets the same
        Kendall's tau, :math:`\tau = 2 \arcsin(\rho) / \pi`. If its family cannot reach
        that, its first parameter stops at VineCopula's bound, or at 20 for Tawn.

        **Family.** Each edge draws a family, all with the same chance, however many of
        their rotations are listed. A family with rotations then draws either of the two
        that have the sign of tau. An edge that draws independence has a tau of 0.

        **Second parameter.** The degrees of freedom of t are uniform from 3 to 12. A t
        copula draws them once, and adds 1 with each tree. The other families draw w
        uniformly from 0.3 to 0.8. With :math:`s = |\tau|`, and before any rotation, the
        parameter is 1 / (1 - ws) for BB1 and BB6, 2ws / (1 - ws) for BB7, and
        s + w(1 - s) for BB8 and Tawn.

        References
        ----------
        $joe_cooke

        $joe

        $lewandowski

        Examples
        --------
        >>> import rvinekl as rk
        >>> truth = rk.Vine.random(10, families=range(1, 7), seed=3)
        >>> truth.sample(500).shape
        (500, 10)
        >>> rk.Vine.random(["a", "b", "c"], families="clayton", truncation=1).truncation
        1
        """
        dim, names = random_vines.dimension_and_names(variables)
        if isinstance(families, Vine):
            raise InputError(
                "families must be names or codes, got a Vine, whose rotations would "
                "fix the signs that are to be drawn; pass it as structure, and list "
                "the families to draw from"
            )
        shape: str | Columns
        if isinstance(structure, str):
            shape = arguments.choice("structure", structure, shapes.SHAPES)
        else:
            if not isinstance(structure, Vine):
                structure = cls._of(shapes.of_matrix(structure))
            empty = structure.truncate(0)._columns
            shape = shapes.matched(empty, structure.names, dim, names, "the new vine")
        rng = arguments.generator(seed)
        columns = random_vines.drawn(dim, families, shape, truncation, eta, rng)
        return cls._of(columns, names)

    @classmethod
    def _shaped(cls, shape: str, variables: object, *specification: object) -> Vine:
        order, names = shapes.order_and_names(variables)
        at = shapes.copulas_from_tau(len(order), *specification)
        return cls(*cols.to_matrices(shapes.shaped(shape, order, at)), names=names)

    @classmethod
    def from_r(cls, obj: bridge.RObject | Mapping[str, object]) -> Vine:
        """Convert an R object that rpy2 holds, with the statistics of its fit.

        Parameters
        ----------
        obj : R object
            VineCopula's RVineMatrix or BiCop, or rvinecopulib's vinecop_dist, vinecop
            or vine. A BiCop's two arguments become the variables 1 and 2.

        Returns
        -------
        Vine
            The same copula.

        See Also
        --------
        Vine.to_r : The other direction.
        load : Reads such an object from a file.

        Examples
        --------
        >>> import rvinekl as rk
        >>> f = rk.Vine.dvine(3, "joe", 0.4)
        >>> rk.Vine.from_r(f.to_r()) == f
        True
        """
        parts = rvinematrix.parts_of(obj)
        vine = cls(*rvinematrix.vine_arguments(parts))
        if record := rvinematrix.fit_record(parts):
            record = record.with_count(
                cols.count_in_r(vine._columns), vine.n_parameters
            )
        return cls._of(vine._columns, vine.names, record)

    def to_r(self, *, package: Package = "VineCopula") -> bridge.RObject:
        """Convert a simplified vine to an R object, for use through rpy2.

        Parameters
        ----------
        package : {"VineCopula", "rvinecopulib"}, default "VineCopula"
            The R package whose class the object gets.

        Returns
        -------
        R object
            An RVineMatrix or a vinecop_dist. Its AIC and BIC are those that R computes,
            which for a t copula counts the degrees of freedom on every edge.

        See Also
        --------
        Vine.from_r : The other direction.
        save : Writes such an object to a file.

        Examples
        --------
        >>> import rvinekl as rk
        >>> list(rk.Vine.dvine(3, "joe", 0.4).to_r().rclass)
        ['RVineMatrix']
        """
        packages = ("vinecopula", "rvinecopulib")
        wanted = arguments.choice("package", package, packages)
        variation.check_exportable(self._columns, self.variables, "R's format")
        if wanted == "rvinecopulib":
            return rvinecopulib.to_object(self._columns, self._names)
        return rvinematrix.to_object(self._columns, self._names, self._record)

    # Structure and parameters

    @cached_property
    def _matrices(self) -> tuple[Array, ...]:
        return tuple(map(_read_only, cols.to_matrices(self._columns)))

    @property
    def matrix(self) -> Array:
        """The structure, as a read-only lower triangular array."""
        return self._matrices[0]

    @property
    def family(self) -> Array:
        """VineCopula's code of each edge's family, laid out as `matrix` is."""
        return self._matrices[1]

    @property
    def par(self) -> Array:
        """Each edge's first parameter, laid out as `matrix` is."""
        return self._matrices[2]

    @property
    def par2(self) -> Array:
        """Each edge's second parameter, or 0, laid out as `matrix` is."""
        return self._matrices[3]

    @cached_property
    def tau(self) -> Array:
        """Each edge's Kendall's tau from VineCopula, laid out as `matrix` is."""
        return _read_only(summary.tau_matrix(self._columns, self.variables))

    @property
    def names(self) -> tuple[str, ...] | None:
        """The names of the variables, or None if they have none."""
        return self._names

    @property
    def variables(self) -> tuple[Label, ...]:
        """The names, or 1..d where there are none."""
        numbers = tuple(range(1, self.dim + 1))
        return self._names or numbers

    @property
    def dim(self) -> int:
        """The number of variables."""
        return len(self._columns)

    @property
    def order(self) -> tuple[Label, ...]:
        """The `variables` as they stand on the diagonal, from the top left."""
        variables = self.variables
        return tuple(variables[v] for v in cols.diagonal(self._columns))

    @property
    def n_parameters(self) -> int:
        """The number of parameters. In a t copula, all edges share one for `df`.

        R counts that one on every edge.
        """
        return cols.parameter_count(self._columns)

    @property
    def corr(self) -> pd.DataFrame | Array:
        """The correlation matrix of a Gaussian or t copula; a frame if it has names."""
        elliptical.check_has("corr", self._columns)
        matrix = elliptical.correlations(self._columns)
        return pd.DataFrame(matrix, self._names, self._names) if self._names else matrix

    @property
    def df(self) -> float:
        """The degrees of freedom of a t copula, or infinity for a Gaussian copula."""
        elliptical.check_has("df", self._columns)
        return cols.degrees_of_freedom(self._columns) or np.inf

    @property
    def truncation(self) -> int:
        """The highest tree with an edge that is not independence."""
        return cols.truncation_level(self._columns)

    @property
    def is_simplified(self) -> bool:
        """Whether no pair-copula varies with its conditioning variables."""
        return cols.is_simplified(self._columns)

    @property
    def variations(self) -> Variations:
        """The edges that vary, as `varying` takes them. The matrices leave this out."""
        return variation.variations(self._columns, self.variables)

    def edges(self) -> pd.DataFrame:
        """List the pair-copulas, tree by tree.

        Returns
        -------
        DataFrame
            A row for each edge, with these columns:

            tree
                The edge's tree, from 1.
            first, second, given
                The two arguments of the pair-copula, and its conditioning variables.
            family, code
                The family's name, and its code in VineCopula.
            par, par2
                The parameters.
            tau
                Kendall's tau of the pair-copula.
            lower_tail, upper_tail
                Its coefficients of tail dependence, or NaN if the edge varies.
            varies_with, reflects
                For an edge that varies, the variables that its tau depends on, and the
                variable that is reflected where tau changes sign.

        See Also
        --------
        Refits.summary : The same with standard errors and intervals.
        plots.trees : Draws the trees.

        Examples
        --------
        >>> import rvinekl as rk
        >>> rk.Vine.dvine(["a", "b"], "clayton", 0.5).edges()[["par", "lower_tail"]]
           par  lower_tail
        0  2.0    0.707107
        """
        return summary.edge_table(self._columns, self.variables, self.tau)

    # What a fit leaves; each is None for a vine that was not fitted

    @property
    def loglik(self) -> float | None:
        """The log-likelihood of the fit, or None if the vine was not fitted."""
        return self._record.loglik if self._record else None

    @property
    def aic(self) -> float | None:
        """Akaike's information criterion of the fit, or None."""
        return self._record.aic if self._record else None

    @property
    def bic(self) -> float | None:
        """The Bayesian information criterion of the fit, or None."""
        return self._record.bic if self._record else None

    @property
    def nobs(self) -> int | None:
        """The number of rows that were fitted, or None."""
        return self._record.nobs if self._record else None

    @property
    def controls(self) -> Controls | None:
        """A copy of the options that `fit` ran with, or None."""
        kept = copy.deepcopy(self._record.controls) if self._record else None
        return cast("Controls | None", kept)

    # Evaluation

    def logpdf(self, u: Data) -> pd.Series | Array:
        """Evaluate the logarithm of the copula density.

        Parameters
        ----------
        u : DataFrame or array_like
            Points on the copula scale, one in each row.

        Returns
        -------
        Series or ndarray
            A value for each row. A frame gives a series with its index.

        See Also
        --------
        Vine.pdf : The density itself.

        Examples
        --------
        >>> import rvinekl as rk
        >>> rk.Vine.dvine(2, "clayton", 1 / 3).logpdf([[0.5, 0.5]]).round(4)
        array([0.1699])
        """
        frame, _, points = self._points(u := in_pandas(u), "u")
        values = transforms.log_density(self._columns, points, self.variables)
        return pd.Series(values, frame.index) if isinstance(u, pd.DataFrame) else values

    def pdf(self, u: Data) -> pd.Series | Array:
        """Evaluate the copula density.

        Parameters
        ----------
        u : DataFrame or array_like
            Points on the copula scale, one in each row.

        Returns
        -------
        Series or ndarray
            A value for each row. A frame gives a series with its index.

        See Also
        --------
        Vine.logpdf : Its logarithm.

        Examples
        --------
        >>> import rvinekl as rk
        >>> rk.Vine.dvine(2, "clayton", 1 / 3).pdf([[0.5, 0.5]]).round(4)  # 32 / 27
        array([1.1852])
        """
        return np.exp(self.logpdf(u))

    def rosenblatt(self, u: Data) -> pd.DataFrame | Array:
        """Transform draws from the vine into independent uniforms.

        Each variable is replaced by its distribution function, given the variables that
        follow it in `order`. This is R's RVinePIT.

        Parameters
        ----------
        u : DataFrame or array_like
            Points on the copula scale, one in each row.

        Returns
        -------
        DataFrame or ndarray
            The transformed points, laid out as `u` is.

        See Also
        --------
        Vine.inverse_rosenblatt : The other direction.
        check_fit : A test that builds on this transform.

        Examples
        --------
        >>> import rvinekl as rk
        >>> rk.Vine.dvine(2, "gaussian", 1 / 3).rosenblatt([[0.5, 0.8413]]).round(3)
        array([[0.5  , 0.876]])
        """
        return self._transform(transforms.rosenblatt, u, "u")

    def inverse_rosenblatt(self, w: Data) -> pd.DataFrame | Array:
        """Transform independent uniforms into draws from the vine.

        Parameters
        ----------
        w : DataFrame or array_like
            Numbers between 0 and 1, with a column for each variable.

        Returns
        -------
        DataFrame or ndarray
            The points on the copula scale, laid out as `w` is.

        See Also
        --------
        Vine.rosenblatt : The other direction.

        Examples
        --------
        >>> import rvinekl as rk
        >>> f = rk.Vine.dvine(3, "gumbel", 0.5)
        >>> f.rosenblatt(f.inverse_rosenblatt([[0.1, 0.5, 0.9]])).round(6)
        array([[0.1, 0.5, 0.9]])
        """
        return self._transform(transforms.inverse_rosenblatt, w, "w")

    def sample(
        self,
        n: int,
        seed: Seed = 0,
        *,
        given: Given | None = None,
        data: Margins | None = None,
    ) -> pd.DataFrame | Array:
        """Draw rows from the vine, or from its distribution given a condition.

        Unlike R's RVineSim, a second call repeats the draws of the first, unless you
        change the `seed` or pass None.

        Parameters
        ----------
        n : int
            The number of rows.
        $seed
        $given
        $margins

        Returns
        -------
        DataFrame or ndarray
            A column for each variable. It is an array only if the vine has no names and
            nothing is given. A frame's ``attrs`` name its ``scale``. With a condition,
            they also say whether the draws are ``exact`` or were resampled, and their
            ``effective_size``.

        See Also
        --------
        Vine.probability : Is far more accurate than counting draws.

        Examples
        --------
        >>> import rvinekl as rk
        >>> f = rk.Vine.dvine(["x", "y"], "gaussian", 0.5)
        >>> f.sample(100, seed=1).shape
        (100, 2)
        >>> f.sample(100, given={"x": 0.01}).attrs
        {'scale': 'copula', 'exact': True, 'effective_size': 100.0}
        """
        n, scale = arguments.integer("n", n, 1), Scale.of(self, data)
        draws = conditional.sample(self._columns, scale, n, given, seed)
        is_plain = not self._names and given is None and (draws.dtypes == float).all()
        return draws.to_numpy(copy=True) if is_plain else draws

    def probability(
        self,
        lower: Bounds = None,
        upper: Bounds = None,
        *,
        how: How = "all",
        given: Given | None = None,
        data: Margins | None = None,
        rtol: float = 0.01,
        atol: float = 0.0,
        seed: Seed = 0,
        max_points: int | None = None,
        n_jobs: int | None = None,
        progress: bool = True,
    ) -> Probability:
        r"""Compute the probability of an event, however rare it is.

        Parameters
        ----------
        $event
        $given
        $margins
        $probability_accuracy
        $seed
        $max_points
        $n_jobs
        $progress

        Returns
        -------
        Probability
            The value, its integration error, and its return period in words.

        See Also
        --------
        Refits.probability : Adds the uncertainty of the fit, as an interval.
        probabilities : The same event under several vines.

        Notes
        -----
        The variables are drawn in turn, each within its bounds :math:`a_j` and
        :math:`b_j`, so that

        .. math:: P = E \prod_j [F_j(b_j \mid u_{<j}) - F_j(a_j \mid u_{<j})].

        The mean is taken over scrambled Sobol points, with importance sampling.

        References
        ----------
        $genz

        Examples
        --------
        >>> import rvinekl as rk
        >>> f = rk.Vine.dvine(["a", "b"], "clayton", 0.5)
        >>> f.probability(upper=0.001).reading
        'once in 1,400 rows'
        """
        scale = Scale.of(self, data)
        sampler = Sampler.checked(rtol, atol, max_points, seed)
        event, runner = scale.event(lower, upper, how, given), Runner(n_jobs, progress)
        with runner.bar("probability") as tick:
            estimate = sampler.estimate(
                self._columns, scale.labels, event, runner, tick
            )
        probability.raise_warnings(estimate, event)
        return replace(estimate, scale=scale.name, of_fit=self._record is not None)

    def quantile(
        self,
        variable: Label,
        p: float | Sequence[float],
        *,
        given: Given | Data | None = None,
        data: Margins | None = None,
        seed: Seed = 0,
        n_jobs: int | None = None,
        progress: bool = True,
    ) -> float | pd.Series | pd.DataFrame | Array:
        r"""Compute a quantile of one variable, given others.

        Parameters
        ----------
        variable : str or int
            The variable.
        p : float or list of float
            The probability below the quantile, or several.
        given : dict or DataFrame, optional
            A condition as in `Vine.sample`, or a frame with a row of values for each
            answer. In a frame, a missing value leaves its variable free, and the column
            of `variable` itself is ignored.
        $margins
        $seed
        $n_jobs
        $progress

        Returns
        -------
        float, Series, DataFrame or ndarray
            A number for one condition and one `p`. A frame of conditions gives a row
            for each of its rows, and a list of `p` gives a column for each.

        See Also
        --------
        Refits.quantile : Adds the uncertainty of the fit, as an interval.

        Notes
        -----
        The quantile q of the variable j solves

        .. math:: P(U_j \le q \mid \text{given}) = p.

        Where the vine's order allows, its h-functions are inverted. Otherwise q comes
        from weighted Sobol draws.

        References
        ----------
        $rosenblatt

        Examples
        --------
        >>> import rvinekl as rk
        >>> f = rk.Vine.dvine(["x", "y"], "gaussian", 1 / 3)  # a correlation of 0.5
        >>> round(f.quantile("y", 0.5, given={"x": 0.9772}), 3)
        0.841
        """
        scale, runner = Scale.of(self, data), Runner(n_jobs, progress)
        return quantile.quantile(self._columns, scale, variable, p, given, seed, runner)

    def cdf(
        self,
        u: Data,
        *,
        data: Margins | None = None,
        rtol: float = 0.01,
        atol: float = 0.0,
        seed: Seed = 0,
        max_points: int | None = None,
        n_jobs: int | None = None,
        progress: bool = True,
    ) -> pd.Series | Array:
        """Evaluate the joint distribution function.

        Parameters
        ----------
        u : DataFrame or array_like
            The points, one in each row.
        $margins
        $probability_accuracy
        $seed
        $max_points
        $n_jobs
        $progress

        Returns
        -------
        Series or ndarray
            A value for each row. A frame gives a series with its index.

        See Also
        --------
        Vine.probability : One event, with its integration error.

        Examples
        --------
        >>> import rvinekl as rk
        >>> rk.Vine.dvine(2, "gaussian", 1 / 3).cdf([[0.5, 0.5], [0.2, 1]]).round(3)
        array([0.333, 0.2  ])
        """
        scale = Scale.of(self, data)
        sampler = Sampler.checked(rtol, atol, max_points, seed)
        events, runner = scale.orthants(u := in_pandas(u)), Runner(n_jobs, progress)
        values = probability.of_events(
            self._columns, scale.labels, events, sampler, runner
        )
        return pd.Series(values, u.index) if isinstance(u, pd.DataFrame) else values

    def _points(self, data: Data, what: str) -> tuple[pd.DataFrame, list[int], Array]:
        frame = frames.as_frame(data, what)
        indices = frames.positions(frame, self._names, self.dim, what)
        return frame, indices, frames.unit_points(frame, indices, what)

    def _transform(self, function: Callable[..., Array], data: Data, what: str) -> Any:
        frame, indices, points = self._points(data := in_pandas(data), what)
        values = function(self._columns, points, self.variables)
        if isinstance(data, pd.Series) and indices != sorted(indices):
            warn(
                "the result is an array in the vine's order, "
                f"{arguments.listed(self.variables, 4)}, and not in that of {what}; to "
                f"keep the labels, pass {what}.to_frame().T",
                DataWarning,
            )
        if frame is not data:
            return values
        result = pd.DataFrame(values, frame.index, frame.columns[indices])
        return result.iloc[:, np.argsort(indices)]

    # Related vines

    def truncate(self, level: int) -> Vine:
        """Keep the first trees, and make the others independent.

        Parameters
        ----------
        level : int
            The number of trees to keep. With 0, all variables are independent.

        Returns
        -------
        Vine
            The truncated vine.

        See Also
        --------
        select_truncation : Chooses the level.

        Examples
        --------
        >>> import rvinekl as rk
        >>> rk.Vine.dvine(4, "gumbel", 0.3).truncate(1).n_parameters
        3
        """
        level = arguments.integer("level", level, 0)
        if level >= self.truncation:
            return self
        above = (e for e in cols.edges(self._columns) if len(e.given) >= level)
        dropped = (edge._replace(copula=INDEPENDENCE) for edge in above)
        return Vine._of(cols.replaced(self._columns, dropped), self._names)

    def varying(self, edges: EdgeTerms) -> Vine:
        """Let the tau of some edges depend on their conditioning variables.

        With z the normal score of a conditioning variable, atanh(tau) gains the term
        ``slope * z + curvature * (z**2 - 1)``. Gaussian, t, Frank, Clayton, Gumbel and
        Joe edges can vary. Where tau changes sign, a family with one tail reflects the
        variable that the pair names first.

        Parameters
        ----------
        edges : dict
            For each pair of variables, a dict from conditioning variables to a slope,
            or to a pair (slope, curvature). These replace any terms that the edge had.

        Returns
        -------
        Vine
            The non-simplified vine.

        See Also
        --------
        simplifying_test : Tests whether the data need such terms.
        nearest_simplified : Goes back to a simplified vine.

        Examples
        --------
        >>> import rvinekl as rk
        >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.5, 0.2])
        >>> f.varying({("a", "c"): {"b": (0.3, -0.1)}})
        Non-simplified vine on 3 variables with 5 parameters
         tree     edge  family par par2 tau  slope, curvature
            1     b, c Clayton   2      0.5
            1     a, b Clayton   2      0.5
            2 a, c | b Clayton 0.5      0.2 b: 0.3, -0.1; reflects a
        """
        columns = variation.varied(self._columns, edges, self.variables)
        return self if columns == self._columns else Vine._of(columns, self._names)

    def nearest_gaussian(self) -> Vine:
        """Replace each pair-copula by the Gaussian one with the same tau.

        This is Definition 2 of Killiches, Kraus and Czado.

        Returns
        -------
        Vine
            A Gaussian vine with the same structure.

        See Also
        --------
        kl : Measures what is lost.

        Examples
        --------
        >>> import rvinekl as rk
        >>> f = rk.Vine.dvine(2, "clayton", 1 / 3)
        >>> f.nearest_gaussian().edges()["par"].round(3).tolist()
        [0.5]
        """
        variation.check_simplified(self._columns, self.variables, "nearest_gaussian")
        return Vine._of(gaussian.with_same_tau(self._columns, self.tau), self._names)

    def reorder(self, order: Sequence[Label]) -> Vine:
        """Write the same copula with another order on the diagonal of its matrix.

        A Gaussian or t copula takes any order, if need be as a D-vine.

        Parameters
        ----------
        order : list of str or int
            All variables, from the top left of the diagonal.

        Returns
        -------
        Vine
            The same copula.

        Raises
        ------
        NoCommonOrderError
            If the structure does not allow the order.

        See Also
        --------
        dkl : Reorders two vines by itself, as the other grid distances do.

        Examples
        --------
        >>> import rvinekl as rk
        >>> rk.Vine.dvine(["a", "b", "c"], "joe", 0.5).reorder(["a", "c", "b"]).order
        ('a', 'c', 'b')
        """
        wanted = permutation(order, self.variables)
        vine = Vine._of(reordered(self._columns, wanted, self.variables), self._names)
        # AIC and BIC count parameters, which a Gaussian vine may gain here.
        if vine.n_parameters == self.n_parameters:
            return Vine._of(vine._columns, self._names, self._record)
        return vine

    def rename(self, names: Mapping[Label, str] | Sequence[str]) -> Vine:
        """Give the variables other names. Each keeps its number and its edges.

        Parameters
        ----------
        names : dict or list
            The new name of some variables, by their present name or their number. Or a
            list with the names of all variables, in the order of their numbers.

        Returns
        -------
        Vine
            The same copula, with the record of its fit.

        See Also
        --------
        Vine.reorder : Changes the diagonal of the matrix, and not the names.

        Examples
        --------
        >>> import rvinekl as rk
        >>> f = rk.Vine.dvine(3, "joe", 0.5).rename(["a", "b", "c"])
        >>> f.rename({"b": "BMW"}).names
        ('a', 'BMW', 'c')
        """
        if isinstance(names := in_pandas(names), pd.Series):
            names = (
                as_mapping(names)
                if names_variables(names.index, self.variables)
                else names
            )
        if isinstance(names, Mapping):
            new = by_index("names", names, self.variables)
            names = [new.get(k, str(old)) for k, old in enumerate(self.variables)]
        return Vine._of(self._columns, names, self._record)

    # Python's protocols

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Vine is immutable; make a new one to change {name}")

    def __eq__(self, other: object) -> bool:
        """Equal matrices, variations and names. For equal copulas, ask `kl`."""
        if not isinstance(other, Vine):
            return NotImplemented
        return (self._columns, self._names) == (other._columns, other._names)

    def __hash__(self) -> int:
        return hash((self._columns, self._names))

    def __repr__(self) -> str:
        title = summary.heading(self._columns, self._record)
        if not self.truncation:
            return title
        return f"{title}\n{edge_summary(self).to_string(index=False, max_rows=120)}"


def edge_summary(vine: Vine) -> pd.DataFrame:
    return summary.edge_cells(vine._columns, vine.variables, vine.tau)


def checked_vine(name: str, value: object) -> Vine:
    if not isinstance(value, Vine):
        raise InputError(
            f"{name} must be a Vine, got {type(value).__name__}; "
            "make one with fit(), load() or Vine.from_r()"
        )
    return value


def _read_only(array: Array) -> Array:
    array.setflags(write=False)
    return array

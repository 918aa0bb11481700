"""A small call of every public function and method, with a case for each option.

`test_options.py` and `test_labelled_arguments.py` walk it. A new function or option
fails them until it has its place here. `read_table`, `call_r` and the commands have
walks of their own.
"""

import inspect
import re
from functools import cache
from pathlib import Path
from typing import Any, Callable, NamedTuple, get_args, get_type_hints

import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes

import rvinekl as rk
from rvinekl import bridge, pickles
from rvinekl.fitting.controls import DEFAULTS

from .support import r_eval

D = rk.Vine.dvine
NAMES = list("abc")
F = D(NAMES, "clayton", [[0.6, 0.3], 0.2])
G = D(NAMES, "frank", [[0.5, 0.4], 0.1])
T = rk.Vine.elliptical([[1, 0.7, 0.3], [0.7, 1, -0.2], [0.3, -0.2, 1]], 4).rename(NAMES)
PATH = D(list("abcd"), "clayton", [0.4, 0.2])
CROSSED = D(list("bdac"), "frank", [0.4, 0.2, 0.1])  # has no order in common with it
MODELS = {"f": F, "g": G}

U, V = F.sample(80, 1), G.sample(80, 2)
GAPPY = U.mask(np.eye(*U.shape, dtype=bool))
TIED = (6 * U).round()
MIRRORED = U.assign(b=1 - U["b"])
# Here Kendall's tau and the likelihood pick other trees, and the criteria other edges.
HEAVY = D(NAMES, [["t", "gaussian"], "t"], [[0.05, 0.25], 0.3], par2=2.1).sample(150, 3)
WEAK = D(NAMES, "t", [[0.3, 0.05], 0.02], par2=6).sample(150, 4)
SKEWED = D(NAMES, "joe", [0.5]).sample(200, 5)
FEW = {"families": [1, 3], "method": "quick"}


class Case(NamedTuple):
    """A value that changes the result, in a call with these other arguments."""

    value: Any
    context: dict[str, Any] = {}


class Call(NamedTuple):
    arguments: Callable[[], dict[str, Any]]  # a method's object is "self"
    options: dict[str, Any]  # each with a `Case`, or with its value alone
    is_slow: bool = False


def given(**arguments):
    return lambda: arguments


def fit_cases(key="data", wrap=lambda table: table, without=()):
    """Of the options that a function hands on to `fit`."""

    def on(table, value, **more):
        return Case(value, {key: wrap(table), **more})

    cases = {
        "families": [1, 5],
        "rotations": on(MIRRORED, False, families=[1, 3]),
        "criterion": on(WEAK, "loglik", families=[0, 1, 2]),
        "truncation": 1,
        "independence_test": on(WEAK, 0.01),
        "tree_criterion": on(HEAVY, "aic", families=[1, 2]),
        "method": "itau",
        "preselect": on(SKEWED, False, families=[1, 2, 5]),
        "margins": "uniform",
        "missing": on(GAPPY, "drop"),
        "ties": on(TIED, "random"),
    }
    return {name: case for name, case in cases.items() if name not in without}


@cache
def fitted():
    return rk.fit(U, **FEW)


@cache
def refits():
    return rk.bootstrap(fitted(), U, n_resamples=9, alpha=0.3)


@cache
def result_of(name):
    return function_of(name)(**CALLS[name].arguments())


def of(name, key="self", **arguments):
    return lambda: {key: result_of(name), **arguments}


def _saved(*names):
    """A file in the working folder, with a vine under each name."""
    for name, vine in zip(names, (F, G)):
        rk.save(vine, f"{name}.rds")
        r_eval(f'{name} <- readRDS("{name}.rds")')
    r_eval(f'save({", ".join(names)}, file = "both.RData")')
    return {"path": "both.RData"}


EFFORT = {"rtol": 0.002, "atol": 0.05, "max_points": Case(4096, {"rtol": 0.002})}
SAMPLED = {**EFFORT, "atol": Case(0.05, {"rtol": 0.002}), "seed": 1}
APART = {"f": PATH, "g": CROSSED}
GRID = {
    "n": 3,
    "beta": 0.8,
    "order": NAMES,
    "rtol": Case(0.002, APART),
    "atol": Case(0.5, {**APART, "rtol": 0.002}),
    "max_evaluations": 10,
}
GAUSSIANS = {"f": F.nearest_gaussian(), "g": G.nearest_gaussian()}
EVENT = {"lower": {"b": 0.2}, "upper": 0.4, "how": "any", "given": {"c": (0, 0.5)}}
CHANCE = {"data": V, "rtol": 1e-5, "atol": Case(0.1, {"rtol": 1e-5}), "seed": 1}
CHANCE["max_points"] = Case(2048, {"rtol": 1e-5})
UPPER = {"upper": {"a": 0.3, "b": 0.5, "c": 0.4}}
PREPARATION = {"margins": "uniform", "missing": Case("drop", {"data": GAPPY})}
PREPARATION["ties"] = Case("random", {"data": TIED})
PERMUTED = {"n_permutations": 299, "alpha": 0.9, "seed": 1}
NO_MARGINS = ("margins",)  # a comparison of tables refuses all but the default
PAGE = {"title": "A title"}
LONG = pd.concat([U, MIRRORED], ignore_index=True)
SEASONS = U + np.sin(np.arange(len(U)))[:, None]
WEIGHTS = np.linspace(0.5, 1.5, len(U))


def _with_data(cases):
    return {
        name: Case(case.value, {"data": U, **case.context})
        if isinstance(case, Case)
        else Case(case, {"data": U})
        for name, case in cases.items()
    }


CALLS = {
    "akl": Call(given(f=F, g=G, n=4), {**GRID, "symmetric": True}),
    "dkl": Call(given(f=F, g=G, n=4), {**GRID, "symmetric": True, "a": 2}),
    "sdkl": Call(given(f=F, g=G), {**GRID, "symmetric": True, "a": 2}),
    "conditional_kl": Call(given(f=F, g=G, n=2), GRID),
    "kl": Call(
        given(f=F, g=G),
        {**SAMPLED, "symmetric": True, "closed_form": Case(False, GAUSSIANS)},
    ),
    "kl_by_variable": Call(
        given(f=F, g=G),
        {
            "rtol": 0.005,
            "atol": Case(0.5, {"rtol": 0.005}),
            "max_points": Case(512, {"rtol": 0.005}),
            "seed": 1,
            "symmetric": True,
            "closed_form": Case(False, GAUSSIANS),
        },
    ),
    "mckl": Call(
        given(f=F, g=G, n=100),
        {"n": 50, "beta": 0.5, "seed": 1, "symmetric": True, "max_evaluations": 10},
    ),
    "compare": Call(
        given(models=MODELS),
        {
            **SAMPLED,
            **_with_data(PREPARATION),
            **{
                key: Case(GRID[key], {"distance": "sdkl"})
                for key in ("n", "beta", "order", "max_evaluations")
            },
            "a": Case(2, {"distance": "sdkl"}),
            "reference": "g",
            "data": U,
            "distance": "sdkl",
            "method": "dkl",
        },
    ),
    "distance_matrix": Call(
        given(models={"u": U, "v": V}, **FEW),
        {
            **fit_cases("models", lambda table: {"u": table, "v": V}, NO_MARGINS),
            **{
                key: Case(
                    value, {"models": MODELS, "families": ..., "method": ..., **more}
                )
                for key, (value, more) in {
                    "distance": ("sdkl", {}),
                    "symmetric": (True, {}),
                    "rtol": (0.002, {}),
                    "atol": (0.05, {"rtol": 0.002}),
                    "max_points": (4096, {"rtol": 0.002}),
                    "max_evaluations": (10, {"distance": "dkl"}),
                }.items()
            },
            "seed": 1,
            "block": 4,
            "n_permutations": Case(199, {"models": {"u": U, "v": V}, "alpha": 0.3}),
            "alpha": Case(1e-300, {"models": {"u": U, "v": MIRRORED}}),
        },
        is_slow=True,
    ),
    "crosscheck": Call(
        given(f=D(2, 1, 0.3), g=D(2, 1, 0.2)), {"export": "kept"}, is_slow=True
    ),
    "fit": Call(
        given(data=U, **FEW),
        {
            **fit_cases(),
            "structure": D(list("bac"), 0, 0),
            "order": Case(list("acb"), {"structure": "dvine"}),
            "weights": WEIGHTS,
            "simplified": False,
            "seed": Case(1, {"data": TIED, "ties": "random"}),
        },
    ),
    "nearest_simplified": Call(
        given(f=F.varying({("a", "c"): {"b": 0.5}}), n=256, families=3),
        {"families": 5, "n": 300, "seed": 1},
    ),
    "pseudo_observations": Call(
        given(data=TIED), {"ties": "random", "seed": Case(1, {"ties": "random"})}
    ),
    "residuals": Call(
        given(data=SEASONS, model="season", period=8),
        {"model": ["season", "arma"], "period": 6.28},
        is_slow=True,
    ),
    "choose": Call(
        given(data=U, folds=0, **FEW),
        {
            **fit_cases(),
            "models": {"mine": G},
            "folds": 2,
            "contiguous": Case(True, {"folds": 2}),
            "reference": "Gaussian copula",
            "distance": "sdkl",
            "rtol": 0.005,
            "atol": Case(0.5, {"rtol": 0.005}),
            "max_points": Case(4096, {"rtol": 0.005}),
            "max_evaluations": Case(10, {"distance": "dkl"}),
            "seed": 1,
        },
        is_slow=True,
    ),
    "bootstrap_test": Call(
        given(data=U, n_resamples=2, null_truncation=0, **FEW),
        {
            **fit_cases(),
            "null_families": Case(1, {"null_truncation": 1}),
            "null_truncation": 1,
            "null_structure": Case(
                "elliptical", {"null_truncation": ..., "families": [2, 3]}
            ),
            "n_resamples": 3,
            "stop_early": Case(True, {"n_resamples": 30, "alpha": 0.9}),
            "alpha": 0.5,
            "seed": 1,
            "structure": D(list("bac"), 0, 0),
        },
        is_slow=True,
    ),
    "select_truncation": Call(
        given(f=F),
        {
            **{
                key: Case(case.value, {"folds": 2, **case.context})
                for key, case in _with_data({**PREPARATION, "contiguous": True}).items()
            },
            "tolerance": 0.3,
            "data": Case(U, {"n_resamples": 1, "alpha": 0.5}),
            "folds": Case(3, {"data": U, "folds": 2}),
            "alpha": Case(0.6, {"data": U, "n_resamples": 1, "alpha": 0.5}),
            "n_resamples": Case(2, {"data": U, "n_resamples": 1, "alpha": 0.5}),
            "stop_early": Case(True, {"data": U, "n_resamples": 30, "alpha": 0.9}),
            "rtol": Case(1e-5, {"tolerance": 1e-5}),
            "seed": 1,
        },
        is_slow=True,
    ),
    "check_fit": Call(
        given(f=G, data=U),
        {**PREPARATION, "alpha": 0.999, "seed": Case(1, {"data": TIED})},
    ),
    "compare_samples": Call(
        given(a=U, b=V, n_permutations=199, **FEW),
        {
            **fit_cases("a", without=NO_MARGINS),
            **PERMUTED,
            "block": 4,
            "names": ["u", "v"],
        },
        is_slow=True,
    ),
    "find_changes": Call(
        given(data=LONG, n_permutations=199, **FEW),
        {
            **fit_cases(
                wrap=lambda x: pd.concat(
                    [x, x[::-1].assign(b=1 - x["b"])], ignore_index=True
                ),
                without=NO_MARGINS,
            ),
            **PERMUTED,
            "n_permutations": 399,
            "alpha": 0.005,
            "block": 4,
        },
        is_slow=True,
    ),
    "simplifying_test": Call(
        given(data=U, n_permutations=199, **FEW),
        {
            **fit_cases(),
            **PERMUTED,
            "truncation": Case(2, {"data": PATH.sample(80)}),
            "structure": D(list("bac"), 0, 0),
        },
        is_slow=True,
    ),
    "bootstrap": Call(
        lambda: {"f": fitted(), "data": U, "n_resamples": 4, "alpha": 0.5},
        {
            "method": "percentile",
            "n_resamples": 5,
            "block": 4,
            "alpha": 0.6,
            "seed": 1,
            "weights": Case(WEIGHTS, {"f": rk.fit(U, weights=WEIGHTS, **FEW)}),
        },
    ),
    "probabilities": Call(
        given(models=MODELS, **UPPER), {**EVENT, **CHANCE, "rows_per_year": 250}
    ),
    "save": Call(
        given(vine=F, path="f.RData"),
        {"format": Case("pyvinecopulib", {"path": "f.json"}), "name": "mine"},
    ),
    "load": Call(lambda: _saved("f", "g"), {"name": "g"}),
    "load_all": Call(lambda: _saved("f", "g"), {}),
    "example_data": Call(given(name="fox"), {}),
    "Vine": Call(
        given(matrix=T.matrix, family=T.family, par=T.par, par2=T.par2),
        {"par2": 2 * T.par2, "names": NAMES},
    ),
    "Vine.dvine": Call(
        given(variables=NAMES, family="t", tau=0.3, par2=4), {"par2": 5}
    ),
    "Vine.cvine": Call(
        given(variables=NAMES, family="t", tau=0.3, par2=4), {"par2": 5}
    ),
    "Vine.elliptical": Call(given(corr=T.corr), {"df": 4}),
    "Vine.random": Call(
        given(variables=list("abcde"), families=1),
        {"families": 5, "structure": "dvine", "truncation": 1, "eta": 3, "seed": 1},
    ),
    "Vine.from_r": Call(lambda: {"obj": F.to_r()}, {}),
    "Vine.to_r": Call(given(self=F), {"package": "rvinecopulib"}),
    "Vine.edges": Call(given(self=F), {}),
    "Vine.pdf": Call(given(self=F, u=U), {}),
    "Vine.logpdf": Call(given(self=F, u=U), {}),
    "Vine.rosenblatt": Call(given(self=F, u=U), {}),
    "Vine.inverse_rosenblatt": Call(given(self=F, w=U), {}),
    "Vine.cdf": Call(given(self=F, u=U[:1]), CHANCE),
    "Vine.probability": Call(given(self=F, **UPPER), {**EVENT, **CHANCE}),
    "Vine.quantile": Call(
        given(self=F, variable="b", p=0.3, given={"a": 0.2, "c": 0.4}),
        {"given": {"a": 0.3, "c": 0.1}, "data": V, "seed": 1},
    ),
    "Vine.sample": Call(
        given(self=F, n=5), {"seed": 1, "given": {"a": 0.3, "b": 0.6}, "data": V}
    ),
    "Vine.truncate": Call(given(self=F, level=1), {}),
    "Vine.varying": Call(
        given(self=PATH, edges={("a", "c"): {"b": 0.3}, ("b", "d"): {"c": 0.1}}), {}
    ),
    "Vine.nearest_gaussian": Call(given(self=F), {}),
    "Vine.reorder": Call(given(self=F, order=NAMES), {}),
    "Vine.rename": Call(given(self=F, names={"a": "A", "b": "B", "c": "C"}), {}),
    "Refits.probability": Call(
        lambda: {"self": refits(), **UPPER},
        {**EVENT, **CHANCE, "rows_per_year": 250},
        is_slow=True,
    ),
    "Refits.quantile": Call(
        lambda: {
            "self": refits(),
            "variable": "b",
            "p": 0.3,
            "given": {"a": 0.2, "c": 0.4},
        },
        {
            "given": {"a": 0.3, "c": 0.1},
            "data": V,
            "seed": Case(1, {"given": {"a": (0, 0.2), "c": 0.4}}),
        },
        is_slow=True,
    ),
    "Refits.interval": Call(
        lambda: {"self": refits(), "function": lambda f: f.loglik}, {}
    ),
    "Refits.summary": Call(lambda: {"self": refits()}, {}),
    "SimplifyingTest.curve": Call(
        lambda: {"self": _four(), "edge": ("a", "d"), "by": "b"},
        {"edge": Case(("a", "c"), {"by": "b"}), "by": "c"},
        is_slow=True,
    ),
    **{
        f"{cls}.report": Call(of(name, path="page.html"), PAGE, is_slow=True)
        for cls, name in {
            "Changes": "find_changes",
            "Choice": "choose",
            "DistanceMatrix": "distance_matrix",
            "FitCheck": "check_fit",
            "SampleComparison": "compare_samples",
            "SimplifyingTest": "simplifying_test",
        }.items()
    },
    **{
        f"plots.{name}": Call(arguments, options, is_slow=True)
        for name, (arguments, options) in {
            "along_diagonal": (given(f=F, g=G), {"order": NAMES}),
            "change_path": (of("find_changes", "changes"), {}),
            "changed_edges": (of("compare_samples", "difference"), {}),
            "net_distance": (of("compare_samples", "difference"), {}),
            "conditional_tau": (
                lambda: {"test": _four(), "edge": ("a", "d"), "by": "b"},
                {"edge": ("a", "c"), "by": "c"},
            ),
            "contours": (
                given(f=F),
                {"g": G, "pair": ("b", "c"), "labels": Case(("x", "y"), {"g": G})},
            ),
            "distance_matrix": (lambda: {"matrix": rk.distance_matrix(MODELS)}, {}),
            "fit_check": (
                lambda: {"check": result_of("check_fit"), "edge": "a, b"},
                {"edge": "b, c"},
            ),
            "held_out": (lambda: {"table": rk.choose(U, folds=2, **FEW).table}, {}),
            "pair_differences": (given(f=F, g=G), {"labels": ("x", "y"), "top": 1}),
            "ranking": (of("compare", "table"), {}),
            "shares": (of("dkl", "distance"), {}),
            "tree": (given(vine=F), {"level": 2}),
            "trees": (given(vine=F), {}),
            "truncation_path": (of("select_truncation", "result"), {}),
        }.items()
    },
}
ELSEWHERE = {"read_table", "call_r"}
# They choose where the work runs, and what it draws on, and have tests of their own.
PLACES = {"n_jobs", "progress", "ax", "axes"}


@cache
def _four():
    return rk.simplifying_test(
        PATH.sample(80), structure=PATH, n_permutations=199, **FEW
    )


def public_names():
    for name in rk.__all__:
        item = getattr(rk, name)
        if inspect.isfunction(item) or item is rk.Vine:
            yield name
        if inspect.isclass(item) and not issubclass(item, BaseException):
            methods = inspect.getmembers(
                item, lambda m: inspect.isfunction(m) or inspect.ismethod(m)
            )
            yield from (f"{name}.{key}" for key, _ in methods if key[0] != "_")
    yield from (f"plots.{name}" for name in rk.plots.__all__)


def function_of(name):
    item = rk
    for part in name.split("."):
        item = getattr(item, part)
    return item


def options_of(name):
    """The parameters that have a default, and the options of `fit` that it hands on."""
    parameters = inspect.signature(function_of(name)).parameters.values()
    options = [p.name for p in parameters if p.default is not p.empty]
    hands_on = any(p.kind == p.VAR_KEYWORD for p in parameters)
    return list(dict.fromkeys([*options, *(DEFAULTS if hands_on else ())]))


def words_of(name, option):
    """Those that the option's type offers."""

    def within(hint):
        if isinstance(hint, str):
            return [hint]
        return [word for part in get_args(hint) for word in within(part)]

    function = function_of(name)
    hints = get_type_hints(rk.fit) | get_type_hints(
        getattr(function, "__init__") if function is rk.Vine else function
    )
    return within(hints.get(option))


def arguments_for(name, option=None):
    """The call without the option's case, and its value."""
    call = CALLS[name]
    case = call.options.get(option)
    value, context = case if isinstance(case, Case) else (case, {})
    merged = {**call.arguments(), **context}
    return {key: x for key, x in merged.items() if x is not ...}, value


def cases(is_wanted, marks_slow=True):
    return [
        pytest.param(
            name, option, marks=[pytest.mark.study] * (call.is_slow and marks_slow)
        )
        for name, call in CALLS.items()
        for option in options_of(name)
        if is_wanted(name, option)
    ]


def outcome(name, arguments):
    """All that a user sees of a call: its result or refusal, and any files. A result's
    record of its own options is left out, which would show an effect where none is."""
    before = set(Path().rglob("*"))
    try:
        result = function_of(name)(**arguments)
    except rk.InputError as error:
        return type(error)
    files = sorted(set(Path().rglob("*.*")) - before)
    contents = [(path, path.read_bytes()) for path in files]
    for path in files:
        path.unlink()
    return seen(result), contents


def seen(result):
    if isinstance(result, Axes):
        result.figure.canvas.draw()
        return bytes(result.figure.canvas.buffer_rgba())
    if bridge.is_r_object(result):
        return tuple(result.rclass)
    if isinstance(result, rk.Distance):
        return result.value, result.stderr, result.warnings
    if isinstance(result, rk.Refits):  # which also keeps the table as it came
        result = result.vines, result.block, result.alpha, repr(result)
    text = repr(pickles.plain(result))
    text = re.sub(r"""(['"])rvinekl\.\w+\(.*?\)\1""", "", text)  # a report's call
    return re.sub(r'"controls": \{.*?\}', "", text.replace("\\n", ""))

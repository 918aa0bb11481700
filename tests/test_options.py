"""Every option of every public function takes effect, or is refused."""

import warnings

import numpy as np
import pytest
from matplotlib import pyplot

import rvinekl as rk
from rvinekl._common.parallel import Runner

from .surface import (
    CALLS,
    ELSEWHERE,
    FEW,
    MODELS,
    PLACES,
    F,
    T,
    U,
    V,
    arguments_for,
    cases,
    function_of,
    options_of,
    outcome,
    public_names,
    seen,
    words_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::rvinekl.RvineklWarning")
FREE_TEXT = {"title", "export"}  # any word is a value of these


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_function_and_every_option_has_a_case():
    assert set(public_names()) == {*CALLS, *ELSEWHERE}
    for name, call in CALLS.items():
        refused = (
            {"margins"}
            if name in ("distance_matrix", "compare_samples", "find_changes")
            else set()
        )
        assert set(options_of(name)) - PLACES - refused == set(call.options), name


@pytest.mark.parametrize("name, option", cases(lambda n, o: o in CALLS[n].options))
def test_the_option_changes_the_result(name, option):
    arguments, value = arguments_for(name, option)
    without = outcome(name, arguments)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*has no effect")
        with_it = outcome(name, {**arguments, option: value})
    assert with_it is not rk.InputError and with_it != without


@pytest.mark.parametrize(
    "name", [n for n in CALLS if set(options_of(n)) - FREE_TEXT - {"ax", "axes"}]
)
def test_nonsense_is_refused_before_any_work(name, monkeypatch):
    """Also where the option would have no effect."""
    calls = [(o, arguments_for(name)[0]) for o in options_of(name)]
    calls += [(o, arguments_for(name, o)[0]) for o in CALLS[name].options]

    def no_work(*_, **__):
        raise AssertionError(f"{option} was not checked first")

    monkeypatch.setattr(Runner, "map", no_work)
    for option, arguments in calls:
        is_free = option in FREE_TEXT or (name, option) == ("save", "name")
        if not is_free and option not in ("ax", "axes"):
            with pytest.raises(rk.InputError):
                function_of(name)(**{**arguments, option: "nonsense"})
                pytest.fail(f"{option} took nonsense")


def _takes_a_word(name, option):
    return words_of(name, option) and isinstance(arguments_for_value(name, option), str)


def arguments_for_value(name, option):
    case = CALLS[name].options.get(option)
    return getattr(case, "value", case)


@pytest.mark.parametrize("name, option", cases(_takes_a_word))
def test_another_spelling_gives_the_same_or_is_refused(name, option):
    """For the case's word, and for the default, which code tends to compare with."""
    arguments, value = arguments_for(name, option)
    for word in {value, words_of(name, option)[0]}:
        spelt = outcome(name, {**arguments, option: word.upper()})
        assert spelt in (rk.InputError, outcome(name, {**arguments, option: word}))


class _Reached(Exception):
    pass


@pytest.mark.parametrize(
    "name, option", cases(lambda _, o: o in ("n_jobs", "progress"), False)
)
def test_the_workers_and_the_bar_reach_the_work(name, option, monkeypatch):
    arguments, _ = arguments_for(name)
    method, value = ("map", 2) if option == "n_jobs" else ("bar", True)

    def watched(runner, *parts, original=getattr(Runner, method), **more):
        if getattr(runner, option) == value:
            raise _Reached
        return original(runner, *parts, **more)

    monkeypatch.setattr(Runner, method, watched)
    with pytest.raises(_Reached):
        function_of(name)(**{**arguments, option: value})


@pytest.mark.study
@pytest.mark.parametrize("name", [n for n in CALLS if "ax" in options_of(n)])
def test_a_picture_is_drawn_on_the_given_axes(name):
    _, ax = pyplot.subplots()
    assert function_of(name)(**arguments_for(name)[0], ax=ax) is ax and ax.has_data()


@pytest.mark.parametrize(
    "function, arguments, idle",
    [
        (rk.compare, {"models": MODELS}, {"margins": "uniform"}),
        (rk.compare, {"models": MODELS}, {"ties": "random"}),
        (rk.compare, {"models": MODELS}, {"max_evaluations": 10}),
        (rk.compare, {"models": MODELS, "distance": "sdkl"}, {"max_points": 5000}),
        (rk.distance_matrix, {"models": MODELS, "distance": "sdkl"}, {"alpha": 0.1}),
        (rk.fit, {"data": U, "structure": F, **FEW}, {"tree_criterion": "rho"}),
        (rk.fit, {"data": U, "families": F}, {"criterion": "bic"}),
        (rk.fit, {"data": U, "structure": "elliptical"}, {"preselect": False}),
        (rk.fit, {"data": U, "families": T}, {"criterion": "bic"}),
        (rk.select_truncation, {"f": F}, {"alpha": 0.1}),
        (rk.select_truncation, {"f": F}, {"contiguous": True}),
        (rk.select_truncation, {"f": F, "data": U, "folds": 2}, {"n_resamples": 5}),
        (rk.save, {"vine": F, "path": "f.json"}, {"name": "mine"}),
    ],
)
def test_an_option_without_effect_is_warned_of(function, arguments, idle):
    with pytest.warns(rk.DataWarning, match=f"^{next(iter(idle))} has no effect"):
        with_it = function(**arguments, **idle)
    assert seen(with_it) == seen(function(**arguments))


@pytest.mark.parametrize("distance", ["dKL", "bogus", ["kl", "sdkl"]])
@pytest.mark.parametrize("keyword", ["distance", "method"])
def test_tables_have_no_other_distance_in_any_spelling(keyword, distance):
    with pytest.raises(rk.InputError):
        rk.distance_matrix({"u": U, "v": V}, **{keyword: distance})


def test_the_spelling_of_ties_does_not_rank_the_data_again():
    fits = {code: rk.fit(U, families=code, margins="uniform") for code in (1, 3)}
    table = rk.compare(fits, data=U, ties="Average")
    assert table.attrs["margins"] == "uniform"
    assert table.loc[3, "loglik"] == pytest.approx(fits[3].loglik)


WIDE = np.random.default_rng(0).random((40, 2000))


@pytest.mark.parametrize(
    "call, size",
    [
        (lambda: rk.fit(WIDE), "2,000 columns.*limit of 1,500.*pick fewer"),
        (lambda: rk.choose(WIDE), "2,000 columns"),
        (lambda: rk.distance_matrix(dict.fromkeys(range(2000), U)), "2,000 tables"),
        (lambda: rk.distance_matrix(dict.fromkeys(range(20000), F)), "20,000 vines"),
        (
            lambda: rk.fit(np.random.default_rng(0).random((5000, 500))),
            "5,000 rows.*days.*quick",
        ),
        (lambda: rk.bootstrap(rk.fit(U, **FEW), U, n_resamples=1e9), "n_resamples"),
        (lambda: rk.bootstrap_test(U, n_resamples=1e9), "days.*lower n_resamples"),
        (lambda: rk.compare_samples(U, V, n_permutations=1e13), "n_permutations"),
        (lambda: rk.Vine.random(1e7), "10,000,000 variables"),
        (lambda: rk.Vine.dvine(1e7, 1, 0.3), "10,000,000 variables"),
        (lambda: F.sample(1e13), "GB of memory.*in parts"),
    ],
)
def test_work_that_could_not_end_is_refused_at_once(call, size):
    with pytest.raises(rk.TooLargeError, match=size):
        call()

"""Everything public has a numpydoc docstring, from which the reference is built."""

import ast
import builtins
import dataclasses
import inspect
import re
from functools import cached_property

import pytest
from numpydoc.docscrape import NumpyDocString

import rvinekl as rk
from rvinekl.cli import rvinekl as command_line
from rvinekl.fitting.controls import FitOptions

from .support import ROOT

TOP = [getattr(rk, name) for name in rk.__all__ if name != "__version__"]
TOP += [getattr(rk.plots, name) for name in rk.plots.__all__]
ERRORS = [one for one in TOP if inspect.isclass(one) and issubclass(one, Exception)]
CLASSES = [one for one in TOP if inspect.isclass(one) and one not in ERRORS]
MEMBERS = [
    getattr(owner, name) for owner in CLASSES for name in vars(owner) if name[0] != "_"
]
CALLS = [
    one
    for one in (*TOP, *MEMBERS)
    if inspect.isfunction(one) or inspect.ismethod(one) or one is rk.Vine
]


def each(items):
    return pytest.mark.parametrize("item", items, ids=lambda one: one.__qualname__)


def sections(item):
    return NumpyDocString(inspect.getdoc(item))


def described(entries):
    return [name for one in entries if one.desc for name in one.name.split(", ")]


@each(CALLS)
def test_a_call_describes_its_parameters_in_order_and_its_result(item):
    found, signature = sections(item), inspect.signature(item)
    names = [name for name in signature.parameters if name != "self"]
    assert [name.lstrip("*") for name in described(found["Parameters"])] == names
    assert all(one.type or one.name == "**fit_options" for one in found["Parameters"])
    assert bool(found["Returns"]) == (signature.return_annotation != "None")
    if "fit_options" in names:
        assert all(f"`{name}`" in item.__doc__ for name in FitOptions.__annotations__)


@each([one for one in CLASSES if dataclasses.is_dataclass(one)])
def test_a_result_describes_its_fields(item):
    fields = [field.name for field in dataclasses.fields(item) if field.name[0] != "_"]
    assert described(sections(item)["Attributes"]) == fields


@each(list(dict.fromkeys(CALLS + CLASSES)))
def test_there_is_a_summary_a_pointer_and_an_example_that_can_be_pasted(item):
    found = sections(item)
    assert len(found["Summary"]) == 1 and found["Summary"][0].endswith(".")
    assert found["See Also"] or item.__name__ == "report"
    assert found["Examples"][0] == ">>> import rvinekl as rk"
    # With none of its module's names, as a user has none.
    code = "\n".join(line[4:] for line in found["Examples"] if line[:3] == ">>>")
    names = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)]
    known = {node.id for node in names if isinstance(node.ctx, ast.Store)}
    known |= {*dir(builtins), *re.findall(r"(?:import|as|lambda) (\w+)", code)}
    assert {node.id for node in names} <= known


def test_properties_and_errors_have_a_docstring():
    properties = [m for m in MEMBERS if isinstance(m, (property, cached_property))]
    assert properties and all(one.__doc__ for one in (*properties, *ERRORS))


def test_the_reference_lists_every_public_name():
    listed = (ROOT / "docs" / "reference.rst").read_text("utf-8").split()
    names = [*rk.__all__, *(f"plots.{name}" for name in rk.plots.__all__)]
    assert [name for name in names if name not in listed] == ["__version__"]


def test_every_column_of_a_returned_table_is_described():
    f = rk.Vine.dvine(["a", "b", "c"], "gaussian", [0.5, 0.2])
    frame, models, few = f.sample(100), {"f": f}, {"families": "gaussian"}
    fitted, choice = rk.fit(frame, **few), rk.choose(frame, folds=2, rtol=0.2, **few)
    asked = {"upper": 0.3, "data": frame, "rows_per_year": 1}
    for table, *places in [
        (f.edges(), f.edges),
        (rk.compare({**models, "g": fitted}, data=frame), rk.compare),
        (rk.probabilities(models, **asked), rk.probabilities),
        (choice.table, choice, rk.compare),
        (choice.extremes.filter(like="_"), choice),
        (rk.select_truncation(fitted, data=frame, folds=2).path, rk.Truncation),
        (rk.compare_samples(frame[:50], frame[50:], **few).edges, rk.SampleComparison),
        (rk.simplifying_test(frame, **few).edges, rk.SimplifyingTest),
        (rk.check_fit(fitted, frame).pairs, rk.FitCheck),
        (rk.bootstrap(fitted, frame, n_resamples=39).summary(), rk.Refits.summary),
    ]:
        text = "\n".join(place.__doc__ for place in places)
        terms = ", ".join(re.findall(r"(?m)^ +(\w+(?:, \w+)*)$", text)).split(", ")
        assert [column for column in table if column not in terms] == []


@pytest.mark.parametrize("name", command_line.commands)
def test_a_command_describes_each_option_once(name, cli):
    status, text, _ = cli(name, "--help")
    assert status == 0
    for option in command_line.commands[name].params:
        if flags := [flag for flag in option.opts if flag[:2] == "--"]:
            assert option.help.endswith(".")
            assert len(re.findall(rf"(?m)^  (-\w, )?{flags[0]}[ ,\n]", text)) == 1


def test_the_help_of_compare_has_sections_and_names_choose(cli):
    text = cli("compare", "--help")[1]
    assert "`rvinekl compare TABLE` is Python's `choose`" in text
    reading = text[text.index("\nReading the table:") : text.index("\nFitting:")]
    assert "--log-returns" in reading and "--families" not in reading

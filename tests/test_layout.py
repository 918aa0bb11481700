"""Which part may import which."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from inspect import isclass, isfunction
from typing import get_type_hints

import rvinekl as rk

from .support import ROOT

QUESTIONS = {"choice", "changes", "simplifying", "crosscheck", "r_functions"}
LIBRARY = (
    "_version errors _common ties bridge datasets vine series fitting distances files "
    "tables report uncertainty goodness"
).split()
FLOORS = [*({part} for part in LIBRARY), QUESTIONS, {"plots", "pickles"}, {"cli"}]
FLOORS.append({"__main__", "__init__"})
FLOOR = {part: k for k, parts in enumerate(FLOORS) for part in parts}


def imports_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = [*parts[:-level]] if level else []
            for alias in node.names:
                yield ".".join(filter(None, [*base, module, alias.name])).split(".")


def imports():
    for path in (ROOT / "rvinekl").rglob("*.py"):
        part = path.relative_to(ROOT).with_suffix("").parts[1]
        yield from ((part, target) for target in imports_of(path))


def test_only_the_bridge_imports_rpy2():
    assert {part for part, target in imports() if target[0] == "rpy2"} == {"bridge"}


def test_imports_run_downwards_and_no_question_imports_another():
    for part, target in imports():
        if target[0] == "rvinekl" and target[1] != part:
            assert FLOOR[target[1]] < FLOOR[part], (part, target)


def test_the_tests_mirror_the_folders():
    ours, theirs = (
        {path.parent.name for path in (ROOT / top).glob("*/__init__.py")}
        for top in ("rvinekl", "tests")
    )
    assert ours - {"_common"} == theirs - {"known"}


def test_no_test_imports_a_benchmark():
    for path in (ROOT / "tests").rglob("*.py"):
        assert all(target[0] != "benchmarks" for target in imports_of(path)), path


def test_no_two_classes_have_one_name():
    source = "".join(p.read_text("utf-8") for p in (ROOT / "rvinekl").rglob("*.py"))
    counts = Counter(re.findall(r"(?m)^class (\w+)", source))
    assert [name for name, count in counts.items() if count > 1] == []


def test_only_the_vines_own_folder_reaches_into_it():
    for path in (ROOT / "rvinekl").rglob("*.py"):
        if path.parent.name != "vine":
            assert not re.search(r"\._(columns|of|record)\b", path.read_text("utf-8"))


def test_an_editor_can_resolve_every_hint_and_offers_the_documented_words():
    """Each word that a docstring lists for an argument is in that argument's type."""
    public = [getattr(rk, name) for name in rk.__all__ if name != "__version__"]
    public += [getattr(rk.plots, name) for name in rk.plots.__all__]
    members = [m for one in public if isclass(one) for m in vars(one).values()]
    for item in (*public, *filter(isfunction, members)):
        hints = get_type_hints(item)
        for name, words in re.findall(r'(?m)^ +(\w+) : \{(".*")\}', item.__doc__ or ""):
            if isfunction(item):
                offered = re.findall(r"'([^']*)'", str(hints[name]))
                assert set(ast.literal_eval(f"[{words}]")) <= set(offered), (item, name)


def test_no_modules_import_each_other_in_a_circle():
    """Also not within functions, or for type checking alone."""
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in (ROOT / "rvinekl").rglob("*.py")
    }
    needs = {name: set() for name in modules}
    for name, path in modules.items():
        for target in imports_of(path):
            needs[name] |= {".".join(target), ".".join(target[:-1])} & set(modules)
    assert len(list(TopologicalSorter(needs).static_order())) == len(modules)

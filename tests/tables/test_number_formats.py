"""Numbers come back as they were written, or the file is refused."""

import random
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rvinekl as rk

from .test_tables import read  # noqa: F401

# flake8 takes the fixture `read` for a name that each test defines again.
# flake8: noqa: F811

FORMATS = ".0f .1f .2f .3f .3f .3f .6f .3e .4g +.3f".split()
PADDINGS = ("{}", "{}", " {}", " {}", "{} ", " {} ", "{:>16}", "{:<16}", '"{}"')


def random_file(rng):
    """The text, its names and values, and whether it has only one reading."""
    rows, width = rng.choice([6, 12, 25]), rng.randint(2, 4)
    separator, padding = rng.choice(",,,;\t|  "), rng.choice(PADDINGS)
    decimal, form = rng.choice("..,"), rng.choice(FORMATS)
    thousands = rng.choice(["", "", "", ".,"[decimal == "."], " ", "'"])
    size, signs = rng.choice([0.5, 5, 50, 500, 5e3, 5e5, 5e6]), rng.choice([1, 1, -1])
    marks = str.maketrans({",": thousands, ".": decimal})
    draws = [
        [size * rng.uniform(0.3, 1.9) * rng.choice([1, signs]) for _ in range(width)]
        for _ in range(rows)
    ]
    values = np.array([[float(format(x, form)) for x in row] for row in draws])
    grouped = form.replace(".", ",.")
    cells = [[format(x, grouped).translate(marks) for x in row] for row in draws]
    if is_bare := rng.random() < 0.2:  # .5 for 0.5, as SPSS writes
        cells = [[re.sub(r"^(\W?)0(?=[.,])", r"\1", c) for c in row] for row in cells]
    is_torn = '"' not in padding and any(separator in c for row in cells for c in row)
    # Without names, 1,5,2,5 is also the file of four whole numbers.
    is_padded = separator == "," and padding[0] + padding[-1] != "{}"
    has_names = rng.random() < 0.6 or is_torn and not is_padded
    names = list("wxyz"[:width]) if has_names else None
    text = "".join(
        separator.join(map(padding.format, row)) + "\n"
        for row in [names] * has_names + cells
    )
    # Between commas, 1.234 is also what any English program writes for a fraction.
    if separator == "," and thousands == "." and "," not in "".join(sum(cells, [])):
        return random_file(rng)
    is_plain = has_names and not is_torn and not thousands and form[-2:] != "3f"
    return text, names, values, is_plain and form != ".4g" and not is_bare


@pytest.mark.parametrize("seed", range(4))
def test_any_format_separator_and_padding(read, seed):
    rng = random.Random(seed)
    for _ in range(100):
        text, names, values, is_plain = random_file(rng)
        try:
            frame = read(text, **({} if names else {"header": 0}))
        except rk.InputError:
            assert not is_plain, text
            continue
        assert list(frame) == (names or list(range(values.shape[1]))), text
        assert_array_equal(frame, values, text)


@pytest.mark.parametrize("rows", [40, 50_000])
@pytest.mark.parametrize("delimiter", [", ", " , ", ",  "])
def test_what_savetxt_writes_with_padded_commas(tmp_path, rows, delimiter):
    values = np.random.default_rng(0).normal(50, 1, (rows, 3)).round(3)
    path, header = tmp_path / "t.csv", delimiter.join("xyz")
    np.savetxt(path, values, "%.3f", delimiter, header=header, comments="")
    frame = rk.read_table(path)
    assert list(frame) == ["x", "y", "z"]
    assert_allclose(frame, values, rtol=1e-15)


TWO_WAYS = "151,257 149,12\n" * 300


def test_two_separators_that_both_fit_are_asked_for(read):
    with pytest.raises(rk.InputError, match="separator='comma' or separator='space'"):
        read(TWO_WAYS)
    by_commas = read(TWO_WAYS, separator="comma", header=0)
    assert list(by_commas.iloc[0]) == [151, 257149, 12]


@pytest.mark.parametrize(
    "start, options", [("x y\n", {}), ("1,5 2,5\n", {}), ("", {"decimal": ","})]
)
def test_the_start_of_the_file_or_the_mark_settles_the_separator(read, start, options):
    assert list(read(start + TWO_WAYS, **options).iloc[-1]) == [151.257, 149.12]


@pytest.mark.parametrize(
    "content, fix, width",
    [
        ("x,y\n" + "1,5,2,25\n3,5,4,75\n" * 3, {"header": 0}, 4),
        ("x,y\n" + "1,234.5,2.5\n1,334.5,3.5\n" * 3, {"header": 1}, 2),
        ("1,234.5, 2,345.5\n1,334.5, 2,145.5\n" * 3, {"separator": "comma"}, 4),
        ("1 234.5  2 345.5\n1 334.5  2 145.5\n" * 3, {"separator": "space"}, 4),
    ],
)
def test_a_separator_that_may_lie_within_numbers(read, content, fix, width):
    ((name, value),) = fix.items()
    with pytest.raises(rk.InputError, match=f"part of a number.*{name}={value!r}"):
        read(content)
    assert read(content, **fix).shape == (6, width)


def test_whole_numbers_beside_the_row_numbers_of_R(read):
    frame = read("x,y\n1,5,7\n2,3,9\n4,8,2\n")
    assert frame.to_dict("list") == {"x": [5, 3, 8], "y": [7, 9, 2]}


def test_a_minus_sign_after_the_decimals(read):
    frame = read("x;y\n1,27-;2,5\n3,5;1.004,25-\n")
    assert frame.to_dict("list") == {"x": [-1.27, 3.5], "y": [2.5, -1004.25]}

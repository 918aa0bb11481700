"""NumPy 1 on Windows has a default integer of 32 bits, and no extended precision."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk
from rvinekl.changes.margins import running_z
from rvinekl.changes.permutations import Blocks
from rvinekl.series.blocks import block_starts
from rvinekl.vine import columns_of

from .support import replace_numpy

ROWS = 100_000


class NarrowNumpy:
    """numpy, with the integers that its constructors give there."""

    longdouble = np.float64

    def __getattr__(self, name):
        if name not in ("arange", "array", "zeros"):
            return getattr(np, name)

        def narrowed(*args, **options):
            array = getattr(np, name)(*args, **options)
            is_stated = any(x is np.int64 for x in (*args, *options.values()))
            is_default = array.dtype == np.int64 and not is_stated
            return array.astype(np.int32) if is_default else array

        return narrowed


@pytest.fixture
def narrow(monkeypatch):
    replace_numpy(monkeypatch, NarrowNumpy())


def test_blocks_of_single_rows_start_at_each_row(narrow):
    assert block_starts(ROWS, 1).tolist() == list(range(ROWS))


def test_the_z_of_a_step_in_the_middle_is_the_root_of_the_rows(narrow):
    step, middle = np.repeat([1.0, -1.0], ROWS // 2), ROWS // 2
    assert_allclose(running_z(step, middle)[1], ROWS**0.5)
    blocks = Blocks(step[:, None, None], 1)
    z = blocks.z(np.arange(ROWS)[None], np.array([middle], np.int32))
    assert_allclose(z, (ROWS - 1) ** 0.5)


def test_variables_are_Pythons_integers_so_that_bit_masks_have_no_end(tmp_path):
    order = np.array([2, 4, 1, 3], np.int32)
    f = rk.Vine.dvine(order, "gaussian", 0.3)
    u = f.sample(60)
    rk.save(f, tmp_path / "f.json", format="pyvinecopulib")
    vines = [
        *(f, f.reorder(order), f.truncate(np.int32(1)), rk.load(tmp_path / "f.json")),
        rk.Vine(f.matrix.astype(np.int32), f.family, f.par),
        rk.Vine.cvine(order, "gaussian", 0.3),
        rk.Vine.random(np.int32(4)),
        rk.Vine.elliptical(np.corrcoef(u.T)),
    ]
    for structure in ("rvine", "cvine", "dvine"):
        vines.append(rk.fit(u, families=1, structure=structure, method="quick"))
    for vine in vines:
        for variable, partners, _ in columns_of(vine):
            assert {type(k) for k in (variable, *partners)} == {int}

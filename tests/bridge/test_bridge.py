"""The door to R. What concerns a whole process runs in a fresh one."""

from concurrent.futures import ThreadPoolExecutor
from textwrap import dedent

import numpy as np
import pytest

import rvinekl as rk
from rvinekl import bridge

from ..known.models import halving
from ..support import pair, python


def run(code, **options):
    process = python("-c", dedent(code), **options)
    assert (process.returncode, process.stderr) == (0, "")
    return process.stdout.split()


def test_R_starts_at_first_use_in_silence_and_ignores_the_working_directory(tmp_path):
    (tmp_path / ".Rprofile").write_text("file.create('ran'); cat('noise')")
    (tmp_path / ".RData").write_text("not an R file")
    printed = run(
        """
        import locale, signal, sys
        import rvinekl as rk
        f = rk.Vine([[2, 0], [1, 1]], [[0, 0], [3, 0]], [[0, 0], [1, 0]])
        print("rpy2" in sys.modules, "matplotlib" in sys.modules)
        def state():
            return locale.setlocale(locale.LC_ALL), signal.getsignal(signal.SIGINT)
        before = state()
        f.pdf([0.5, 0.5])
        print("rpy2" in sys.modules, state() == before)
        """,
        cwd=tmp_path,
    )
    assert printed == ["False", "False", "True", "True"]
    assert not (tmp_path / "ran").exists()


def test_a_users_session_stays_as_it_was():
    printed = run(
        """
        from rpy2 import robjects as ro
        from rpy2.robjects import numpy2ri
        from rpy2.robjects.conversion import localconverter
        import rvinekl as rk
        ro.r("set.seed(1); lapply <- function(...) stop('masked'); options(warn = 2)")
        state = "list(.Random.seed, ls(all.names = TRUE), search(), options('warn'))"
        before = ro.r(state)
        with localconverter(ro.default_converter + numpy2ri.converter):
            f = rk.fit(rk.Vine.dvine(3, "gumbel", 0.4).sample(100), families=[1, 4])
            rk.kl(f, f.truncate(1))
            converted = ro.r["identity"](f.to_r())
            print(rk.Vine.from_r(converted) == f)
            print(type(ro.r("c(1.5, 2)")).__name__ == "ndarray")
        print(ro.r["identical"](before, ro.r(state))[0])
        print(rk.Vine.from_r(ro.r["identity"](f.to_r())) == f)
        """
    )
    assert printed == ["True"] * 4


def test_errors_and_warnings_become_pythons(capfd):
    with pytest.raises(rk.RError, match="^R: bad thing$"):
        bridge.call("stop", "bad\n thing")
    with pytest.warns(rk.RWarning, match="NaNs produced"):
        assert np.isnan(bridge.call("log", -1.0)[0])
    bridge.call("message", "chatter")
    bridge.call("print", "chatter")
    assert capfd.readouterr() == ("", "")


def test_a_call_leaves_no_seed_behind():
    run(
        """
        from rvinekl import bridge
        bridge.call("sample", 10)
        assert not bridge.call("exists", ".Random.seed")[0]
        """
    )


def test_threads_get_the_serial_results():
    def work(tau):
        f = halving(4, "gumbel", tau)
        return (
            rk.dkl(f, f.nearest_gaussian()).value,
            rk.fit(f.sample(60), families=4).loglik,
        )

    taus = np.linspace(0.2, 0.6, 12)
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, taus)) == list(map(work, taus))


def test_many_calls_leak_nothing_that_aborts_python():
    vine = pair(3, 1)
    assert {round(vine.pdf([0.5, 0.5])[0], 9) for _ in range(3000)} == {
        round(32 / 27, 9)
    }


@pytest.mark.parametrize(
    "work",
    [
        "rk.fit(dax)",
        "rk.call_r('RVineStructureSelect', dax)",
        "rk.mckl(f, f.truncate(1), n=10**7, max_evaluations=1e12)",
    ],
)
def test_ctrl_c_stops_the_work_and_the_next_call_works(work):
    # Either job takes minutes, so returning at all shows that it was stopped.
    printed = run(
        f"""
        import os, signal, threading
        import rvinekl as rk
        signal.signal(signal.SIGINT, signal.default_int_handler)
        dax = rk.example_data("daxreturns")
        f = rk.Vine.dvine(12, "tawn1", 0.1, par2=0.8)
        threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {work}
        except KeyboardInterrupt:
            print("stopped")
        print(round(rk.Vine.dvine(2, "clayton", 1 / 3).pdf([0.5, 0.5])[0] * 27))
        """
    )
    assert printed == ["stopped", "32"]


def test_a_pools_threads_leave_R_to_ours_and_free_its_objects_under_the_lock():
    printed = run(
        """
        import gc, tempfile, threading
        from concurrent.futures import ThreadPoolExecutor
        import rvinekl as rk
        from rvinekl import bridge
        from rpy2.rinterface_lib import _rinterface_capi as capi, openrlib
        seen = {"_preserve": set(), "_release": set()}
        for name in seen:
            def noting(cdata, name=name, real=getattr(capi, name)):
                thread = threading.current_thread().name
                is_safe = name == "_release" and openrlib.rlock._is_owned()
                seen[name].add("locked" if is_safe else thread)
                return real(cdata)
            setattr(capi, name, noting)
        f = rk.Vine.dvine(3, "gumbel", 0.4)
        def work(k):
            rk.fit(f.sample(40, k), families=4, method=["mle", "quick"][k % 2])
            assert rk.Vine.from_r(f.to_r()) == f
            with tempfile.TemporaryDirectory() as folder:
                rk.save(f, folder + "/f.rds")
            for failing in (["stop", "no"], ["new.env"]):
                try:
                    bridge.call(*failing)
                except (rk.RError, TypeError):
                    gc.collect()
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(work, range(6)))
        bridge.call("versions")
        print(*seen["_preserve"], *seen["_release"])
        """
    )
    assert printed == ["rvinekl-R", "locked"]


def test_a_forked_process_can_use_R():
    printed = run(
        """
        import multiprocessing, warnings
        import rvinekl as rk
        warnings.simplefilter("ignore", DeprecationWarning)  # of a fork with threads
        f = rk.Vine.dvine(2, "clayton", 1 / 3)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(round(27 * pool.apply(f.pdf, [[0.5, 0.5]])[0]))
        """
    )
    assert printed == ["32"]

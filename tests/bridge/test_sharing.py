"""R is shared with the user's own code. Each case is a fresh process, with a limit."""

import os
import sys
from textwrap import dedent

import pytest

from ..support import ROOT, rscript
from .test_bridge import run

# Clayton with parameter 1 has the density 32 / 27 at the centre.
PRELUDE = """
import threading, time
import rvinekl as rk
def work():
    f = rk.Vine.dvine(2, "clayton", 1 / 3)
    assert rk.Vine.from_r(f.to_r()) == f
    return round(27 * f.pdf([0.5, 0.5])[0])
"""
RPY2 = """
from rpy2 import rinterface, robjects
from rpy2.rinterface_lib import openrlib
"""
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")


def printed(*parts):
    return run("".join(map(dedent, (PRELUDE, *parts))))


@pytest.mark.parametrize("before", ["", "work()"], ids=["first call", "later call"])
def test_a_caller_that_holds_rpy2s_lock(before):
    code = """
    with robjects.local_context():
        print(work())
    with openrlib.rlock:
        print(work())
    callback = rinterface.rternalize(lambda x: work())
    print(*robjects.r["sapply"](robjects.IntVector([1, 2]), callback))
    print(work())
    """
    assert printed(RPY2, before, code) == ["32"] * 5


def test_R_as_the_host_through_reticulate(tmp_path):
    code = """
    from concurrent.futures import ThreadPoolExecutor
    fitted = rk.fit(rk.Vine.dvine(3, 4, 0.5).sample(100), families=4).n_parameters
    refusal = str(ThreadPoolExecutor().submit(work).exception())
    """
    (tmp_path / "use.py").write_text(PRELUDE + dedent(code))
    said = rscript(
        """
        for (round in 1:3) {  # each leaves Python objects for R to free
          junk <- lapply(1:200, function(k) reticulate::py_eval("type('A', (), {})()"))
          rm(junk)
          set.seed(1); seed <- .Random.seed
          py <- reticulate::py_run_file("use.py")
        }
        cat(py$work(), py$fitted, identical(seed, .Random.seed), py$refusal)
        """,
        tmp_path,
        RETICULATE_PYTHON=sys.executable,
        PYTHONPATH=str(ROOT),
    )
    assert said.startswith("32 3 TRUE R is the host")


@needs_fork
def test_the_hosts_random_stream_goes_on_and_its_children_work(tmp_path):
    (tmp_path / "use.py").write_text(PRELUDE)
    code = """
    in_child <- function() {
      job <- parallel::mcparallel(reticulate::py_run_file("use.py")$work())
      cat(unlist(parallel::mccollect(job)), "")
    }
    invisible(reticulate::py_eval("1"))
    in_child() # which imports rvinekl itself
    py <- reticulate::py_run_file("use.py")
    calls <- list(
      function() py$work(),
      function() py$rk$call_r("BiCopPar2Tau", 3, 2),
      function() py$rk$call_r("BiCopSim", 2, 3, 2, seed = NULL),
      function() try(py$rk$call_r("BiCopSim", 2, 3, -2), silent = TRUE)
    )
    draws <- function(between) {
      set.seed(123)
      list(sapply(between, function(call) {call(); rnorm(1)}), RNGkind())
    }
    for (kind in c("default", "L'Ecuyer-CMRG")) {
      RNGkind(kind, if (kind != "default") "Kinderman-Ramage")
      expected <- draws(rep(list(function() NULL), length(calls)))
      cat(identical(draws(calls), expected), "")
    }
    unseeded <- replicate(2, {
      rm(".Random.seed", envir = globalenv())
      calls[[2]]()
      runif(1)
    })
    cat(unseeded[1] != unseeded[2], identical(RNGkind(), expected[[2]]), "")
    cat(unlist(parallel::mclapply(1:2, function(k) py$work(), mc.cores = 2)))
    """
    said = rscript(
        code, tmp_path, RETICULATE_PYTHON=sys.executable, PYTHONPATH=str(ROOT)
    )
    assert said.split() == ["32"] + ["TRUE"] * 4 + ["32"] * 2


@needs_fork
def test_a_fork_while_another_thread_is_in_R_is_named_and_a_later_one_works():
    code = """
    import os, sys, warnings
    warnings.simplefilter("ignore", DeprecationWarning)  # of a fork with threads
    def in_child(end):
        if not (child := os.fork()):
            try:
                print(work(), flush=True)
            except rk.SetupError as error:
                print("forked" in str(error), flush=True)
            end(0)
        print(os.waitpid(child, 0)[1], flush=True)
    inside, go_on = threading.Event(), threading.Event()
    wait = rinterface.rternalize(lambda: inside.set() or int(go_on.wait()))
    busy = threading.Thread(target=rk.bridge.call, args=("do.call", wait, []))
    busy.start()
    inside.wait()
    in_child(sys.exit)
    go_on.set()
    busy.join()
    in_child(os._exit)
    with openrlib.rlock:
        in_child(os._exit)
    """
    assert printed(RPY2, code) == ["True", "0", "32", "0", "32", "0"]


def test_without_a_thread_to_spare():
    code = """
    start = threading.Thread.start
    def refuse(self):
        raise RuntimeError("can't start new thread")
    threading.Thread.start = refuse
    print(work(), work())
    threading.Thread.start = start
    print(work())
    """
    assert printed(code) == ["32"] * 3


def test_while_python_is_ending():
    code = """
    import atexit, os
    class Last:
        def __del__(self, pdf=rk.Vine.dvine(2, "clayton", 1 / 3).pdf, write=os.write):
            try:
                pdf([0.5, 0.5])
            except Exception:  # a newer rpy2 has ended R by now
                pass
            finally:
                write(1, b"returned ")
    last = Last()
    work()
    atexit.register(lambda: print(work(), flush=True))
    """
    assert printed(code) == ["32", "returned"]


def test_a_lock_holder_that_waits_for_us_is_an_error_and_a_busy_one_is_not():
    code = """
    from concurrent.futures import ThreadPoolExecutor
    rk.bridge.owner._PATIENCE_SECONDS = 0.5
    pool = ThreadPoolExecutor()
    with robjects.local_context():
        print("local_context" in str(pool.submit(work).exception()))
        later = pool.submit(work)
        robjects.r("Sys.sleep(1.5)")
    print(later.result())
    """
    assert printed(RPY2, code) == ["True", "32"]


def test_ctrl_c_under_the_lock():
    code = """
    import os, signal
    signal.signal(signal.SIGINT, signal.default_int_handler)
    dax = rk.example_data("daxreturns")
    with robjects.local_context():
        threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            rk.fit(dax)  # would take minutes
        except KeyboardInterrupt:
            print("stopped", work())
    """
    assert printed(RPY2, code) == ["stopped", "32"]


def test_no_object_is_freed_while_another_thread_runs_R():
    code = """
    from rpy2.rinterface_lib import _rinterface_capi as capi
    freed, release = [], capi._release
    def noting(x):
        freed.append((int(capi.ffi.cast("uintptr_t", x)), openrlib.rlock._is_owned()))
        release(x)
    capi._release = noting
    theirs = [rinterface.FloatSexpVector([k]) for k in range(50)]
    places = {x.rid for x in theirs}
    work()
    freed.clear()
    inside, go_on = threading.Event(), threading.Event()
    wait = rinterface.rternalize(lambda: inside.set() or int(go_on.wait()))
    busy = threading.Thread(target=rk.bridge.call, args=("do.call", wait, []))
    busy.start()
    inside.wait()
    theirs.clear()
    print(len(places & dict(freed).keys()))
    go_on.set()
    busy.join()
    print(len(places & dict(freed).keys()), all(locked for _, locked in freed))
    """
    assert printed(RPY2, code) == ["0", "50", "True"]

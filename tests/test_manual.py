"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shlex
import shutil
import sys
import warnings

import pytest
from jupyter_client import KernelManager

import rvinekl as rk

from .support import ROOT, rscript

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WARNED = {"simplifying.md": "the rows are serially dependent"}  # and the page says so


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M
    )


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.fixture
def checkout(cli, tmp_path):
    for name in ("data", "r"):
        shutil.copytree(ROOT / name, tmp_path / name)
    return tmp_path


def in_notebook(code, folder):
    """What a real kernel prints: to stdout, and all else."""
    manager = KernelManager()
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(cwd=folder)
    client, messages = manager.client(), []
    try:
        client.start_channels()
        client.wait_for_ready(60)
        reply = client.execute_interactive(
            code, output_hook=messages.append, timeout=200
        )
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok", reply["content"]
    contents = [
        message["content"]
        for message in messages
        if message["msg_type"] != "execute_input"
    ]
    return "".join(c["text"] for c in contents if c.get("name") == "stdout"), str(
        contents
    )


def test_the_readme_example_in_a_notebook_with_its_bar(checkout):
    (code,) = blocks(ROOT / "README.md", "python")
    printed, everything = in_notebook(code, checkout)
    assert "fit:" in everything
    pattern, shown = r"^(\w*KL) = (\S+)", blocks(ROOT / "README.md", "text")[0]
    found, stated = (dict(re.findall(pattern, t, re.M)) for t in (printed, shown))
    assert list(found) == list(stated) == ["KL", "aKL", "dKL", "sdKL"]
    for name, value in stated.items():
        assert float(found[name]) == pytest.approx(float(value), rel=0.03)
    assert printed.split()[-1] == shown.split()[-1] == "True"


@pages_with("pycon")
def test_python_sessions(page, checkout):
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    with warnings.catch_warnings():
        if page.name in WARNED:
            warnings.filterwarnings("ignore", f".*{WARNED[page.name]}")
        result = doctest.testfile(str(page), False, optionflags=flags, encoding="utf-8")
    assert result.attempted and not result.failed


@pages_with("console")
def test_commands_and_the_R_that_follows_them(page, checkout, cli):
    for line in "".join(blocks(page, "console")).splitlines():
        status, _, err = cli(*shlex.split(line.removeprefix("$ rvinekl ")))
        said = [one for one in err.splitlines() if "warning" in one]
        assert status == 0, line
        assert all(
            page.name in WARNED and WARNED[page.name] in one for one in said
        ), line
    for code in blocks(page, "r"):
        assert "stderr" in rscript(code, checkout)


def test_the_example_of_a_model_file(tmp_path):
    (tmp_path / "f.json").write_text(blocks(ROOT / "docs" / "files.md", "json")[0])
    assert rk.load(tmp_path / "f.json").tau[1, 0] == pytest.approx(1 / 3)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\(([^)#:]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            slugs = [
                re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
            ]
            assert anchor in slugs, (path, anchor)


def test_the_map_of_the_paper_leads_to_code_that_names_it_and_to_tests():
    text = (ROOT / "docs" / "paper.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| (\w+?)s? (\d).*`(\S+\.py)` \| `(\w+)` \|$", text)
    tests = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/**/*.py"))
    assert len(rows) == text.count("\n| ") - 1
    for kind, number, module, test in rows:
        code = " ".join((ROOT / "rvinekl" / module).read_text("utf-8").split())
        assert re.search(rf"{kind}s? {number}", code), module
        assert f"def {test}(" in tests

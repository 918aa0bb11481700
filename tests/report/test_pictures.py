import base64
import html
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

import rvinekl as rk
from rvinekl.distances.pair_densities import pair_densities

from ..known import oracles
from ..known.models import disguised, halving
from ..support import pair, random_vine, rscript


NAMES = ["$a_{$", "<script>x</script>", "_c", "\u6771 & d"]


def test_each_picture_draws_on_the_axes_given():
    f = rk.Vine.dvine(["$a_{$", "$x$", "_c"], "clayton", [0.5, 0.2])
    g = f.nearest_gaussian()
    models = {"$f^{$": f, "$g_{$": g}
    for picture, *arguments in [
        (rk.plots.tree, f, 2),
        (rk.plots.ranking, rk.compare(models)),
        (rk.plots.truncation_path, rk.select_truncation(f)),
        (rk.plots.distance_matrix, rk.distance_matrix(models)),
        (rk.plots.shares, rk.dkl(f, g)),
        (rk.plots.along_diagonal, f, g),
        (rk.plots.contours, f, g),
    ]:
        ax = Figure().add_subplot()
        assert picture(*arguments, ax=ax) is ax and ax.has_data()
        ax.figure.draw_without_rendering()  # fails if a name is taken for mathematics


STOCKS = [f"STOCK{k}.DE" for k in range(30)]


@pytest.mark.parametrize(
    "vine",
    [
        random_vine(4, np.random.default_rng(1), names=STOCKS[:4]),
        random_vine(30, np.random.default_rng(0), names=STOCKS).truncate(3),
        rk.Vine.cvine(STOCKS, "gumbel", [0.3, 0.1]),
        rk.Vine.dvine(STOCKS, "frank", [-0.3]),
    ],
    ids=["small", "R-vine", "C-vine", "D-vine"],
)
def test_a_tree_has_each_edge_in_full_legibly_and_no_labels_overlap(vine):
    axes = rk.plots.trees(vine)
    axes[0].figure.draw_without_rendering()
    for level, ax in enumerate(axes, 1):
        labels = [" ".join(text.get_text().split()) for text in ax.texts]
        edges = vine.edges().query("tree == @level")
        assert len(ax.lines) == len(edges) and len(labels) == 2 * len(edges) + 1
        for edge in edges.query("code != 0").itertuples():
            given = f" | {', '.join(edge.given)}" * (level > 1)
            copula = f"{edge.family}, \u03c4 = {edge.tau:.2f}"
            assert f"{edge.first}, {edge.second}{given} {copula}" in labels
        boxes = [text.get_window_extent() for text in ax.texts]
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)
        assert min(text.get_fontsize() for text in ax.texts) >= 7


def test_the_contours_of_one_vine_are_those_of_its_normal_density():
    ax = rk.plots.contours(pair(1, 0.6))
    paths = [path for lines in ax.collections for path in lines.get_paths()]
    density = multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).pdf
    heights = [np.median(density(path.vertices[:-1])) for path in paths]
    assert_allclose(heights, [0.002, 0.02, 0.07, 0.15], rtol=0.01)
    assert ax.get_legend() is None


def test_the_conditional_kl_against_that_of_two_normals():
    curve = rk.conditional_kl(pair(1, 0.5), pair(1, -0.5), n=3, beta=0.95)[2]
    assert_allclose(curve, np.array([1.959964, 0, 1.959964]) ** 2 / 1.5, atol=1e-4)


def test_pair_densities_against_the_normal_density():
    f = halving(3, "gaussian")
    rho = oracles.dvine_correlation(f.par)[0, 2]
    exact, smoothed = (pair_densities(f, g, (1, 3)) for g in (f, disguised(f)))
    grid = np.stack(np.meshgrid(exact.z, exact.z), axis=-1)
    expected = multivariate_normal(cov=[[1, rho], [rho, 1]]).pdf(grid)
    assert (exact.smoothed, smoothed.smoothed) == (False, True)
    assert_allclose(exact.densities[1], expected, atol=1e-10)
    assert_allclose(smoothed.densities[1], expected, atol=0.01)


def test_contours_keep_the_orientation_of_a_rotated_pair():
    f = pair(23, -3)  # its tail is at u1 high, u2 low
    one, other = (pair_densities(f, f, p).densities[0] for p in ((1, 2), (2, 1)))
    assert one[85, 15] > 3 * one[15, 85]
    assert_allclose(one, other.T)


@pytest.mark.parametrize("structure", ["rvine", "dvine"])
def test_the_report_stands_alone_and_its_R_call_repeats_the_fit(
    cli, tmp_path, structure
):
    data = rk.Vine.dvine(NAMES, "clayton", [0.5, 0.3, 0.3]).sample(200)
    data[NAMES[0]] = data[NAMES[0]].round(1)
    data.to_csv("<b>.csv", index=False)
    quick = ("--families", "1,3", "--estimator", "itau")
    cli("fit", "<b>.csv", *quick, "--structure", structure, "-o", "f.json")
    rk.save(rk.load("f.json").truncate(1), "g.json")
    files = ("f.json", "g.json", "--data", "<b>.csv")
    inputs = ("<b>.csv", *quick, "--ties", "average") if structure == "rvine" else files
    assert cli("compare", *inputs, "--report", "out.html")[0] == 0

    page = Path("out.html").read_text("utf-8")
    assert "<script" not in page and "<b>.csv" not in page and "&lt;script&gt;" in page
    assert "so many rows share a value" in page and "VineCopula 2." in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == {"rvine": 8, "dvine": 10}[structure]
    assert all(s.startswith("data:image/svg+xml;base64,") for s in sources)
    first_tree = ElementTree.fromstring(base64.b64decode(sources[-3].split(",")[1]))
    assert set(NAMES) <= {text.strip() for text in first_tree.itertext()}

    if structure == "rvine":  # the verdict is the pooled vine, which R cannot repeat
        cli("compare", *files, "--report", "out.html")
        page = Path("out.html").read_text("utf-8")
    call = html.unescape(re.search('<pre id="r-call">(.*)</pre>', page, re.S)[1])
    printed = rscript(f'x <- unname(as.matrix(read.csv("<b>.csv")))\n{call}', tmp_path)
    assert float(printed.split()[-1]) == pytest.approx(
        float(call.split()[-1]), abs=1e-3
    )

"""Sphinx's settings. `make docs` builds the site."""

import re

import click

import rvinekl
import rvinekl.cli


class InReadingOrder:
    """The examples' order in the gallery."""

    def __init__(self, folder):
        pass

    def __call__(self, name):
        return ["paper.py", "regimes.py", "stocks.py", "flood.py"].index(name)


project = "rvinekl"
release = rvinekl.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_click",
    "sphinx_gallery.gen_gallery",
]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
default_role = "py:obj"

html_theme = "furo"
html_title = f"rvinekl {release}"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["output.css"]
smartquotes_action = "qe"  # not dashes, which would spoil a flag such as --fit

myst_heading_anchors = 3
# Some file systems could not tell this page from that of the function.
autosummary_filename_map = {"rvinekl.Crosscheck": "rvinekl.Crosscheck-class"}
autodoc_typehints = "none"
numpydoc_show_class_members = False
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "examples",
    "filename_pattern": r"\.py$",
    "within_subsection_order": InReadingOrder,
    "abort_on_example_error": True,
    "download_all_examples": False,
}


def link_to_built_pages(app, name, source):
    """A guide page links to the file that a reader of plain files should open."""
    source[0] = re.sub(
        r"\]\(\.\./examples/(\w+)\.py\)", r"](examples/\1.rst)", source[0]
    )


def describe_options_as_help_does():
    """sphinx-click would leave out the defaults, and show our parameters' names."""
    for command in rvinekl.cli.rvinekl.commands.values():
        for option in command.params:
            if isinstance(option, click.Option) and not option.is_flag:
                option.metavar = option.metavar or option.type.name.upper()
                option.show_default = isinstance(option.default, (str, int, float))


def setup(app):
    describe_options_as_help_does()
    app.connect("source-read", link_to_built_pages)

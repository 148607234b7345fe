"""Sphinx configuration for `make docs`.

The source folder is the repository's root, so the pages link to each other with the same relative
paths that work on a repository host. A link to a file that is not a page becomes a download.
"""

import shutil
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

import forecast

project = "forecast"
release = forecast.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "docs/*.rst", "scenarios/**.md"]
exclude_patterns = [".*", "build", "dist", "forecast", "outputs", "tests"]  # not worth searching

# The pages are GitHub-flavored Markdown: every heading has an anchor, and `$` is a dollar sign.
myst_heading_anchors = 6
myst_enable_extensions = ["html_image", "strikethrough"]
smartquotes = False  # it would turn the `--` of a flag into a dash

default_role = "literal"  # docstrings put names in single backticks, as the pages do
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, without the private aliases
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"forecast {release}"
html_copy_source = False
html_show_copyright = False

_NAVIGATION = Path(__file__).with_name("navigation.txt")


def _append_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Add the sidebar's contents to the README, where a repository host would show them as code."""
    if page == root_doc:
        app.env.note_dependency(_NAVIGATION)
        source[0] += "\n" + _NAVIGATION.read_text(encoding="utf-8")


def _write_index(app: Sphinx, error: Exception | None) -> None:
    """Copy the front page to index.html, where a web server looks for it."""
    if error is None:
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    """Register the hooks and the lexer for CSV blocks."""
    app.add_lexer("csv", TextLexer)  # Pygments has none
    app.connect("source-read", _append_navigation)
    app.connect("build-finished", _write_index)

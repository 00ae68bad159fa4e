"""Sphinx's settings. The site needs no network and no server: `make docs` builds it."""

import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx

import chaoskit

project, release = "chaoskit", chaoskit.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_external_toc"]

# The source folder is the repository, so that one relative link serves there and on the site.
include_patterns = ["README.md", "docs/**", "notebooks/*.ipynb", "**/CREDITS.md"]
exclude_patterns = [".*", "build", "out"]
external_toc_path = "docs/contents.yml"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks are stored with their outputs, and the tests run them
nb_merge_streams = True

default_role = "code"
napoleon_google_docstring = napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]  # so that names may share an entry
smartquotes_action = "D"  # dashes alone, or a docstring's "fdr" could not be copied
autodoc_typehints, autodoc_member_order = "none", "bysource"
toc_object_entries_show_parents = "hide"
#: Methods that other parts of chaoskit call, and users do not.
_INTERNAL = (
    "select, relabel, matrix, tensor, tensor_features, eigensystem, require_width, rules, "
    "moments, sampler, key, independent_sets, positions, of, assemble, settings, label, pair, "
    "controls, exhibits"
)
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseException, tuple",
    "exclude-members": _INTERNAL,
}

html_theme, html_title = "furo", f"chaoskit {release}"
html_static_path, html_css_files = ["theme"], ["manual.css"]
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_show_search_summary = False  # a page that is opened as a file may not fetch the others
html_math_renderer = "mathml"
#: TeX's spacing, where a browser's differs: around a function's name, a slash and a bar.
_SPACING = {
    "<mi>log</mi>": '<mi style="padding-left: 0.15em">log</mi>',
    "<mo>&ApplyFunction;</mo>": '<mo rspace="0.15em">&ApplyFunction;</mo>',
    '<mo stretchy="false">/': '<mo stretchy="false" lspace="0" rspace="0">/',
    '<mo class="mathopen">|': '<mo stretchy="false" lspace="0.15em" rspace="0">|',
    "<mo>|": '<mo stretchy="false" lspace="0" rspace="0">|',
}


def _write_formula(translator: Any, node: nodes.Element) -> None:
    """As MathML, which browsers draw by themselves."""
    block = isinstance(node, nodes.math_block)
    formula = tex2mathml(node.astext(), as_block=block)
    for plain, spaced in _SPACING.items():
        formula = formula.replace(plain, spaced)
    translator.body.append(f'<div class="math-wrapper">{formula}</div>' if block else formula)
    raise nodes.SkipNode


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
    app.connect("build-finished", _add_index)

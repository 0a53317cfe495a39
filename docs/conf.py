"""Settings for Sphinx. The site loads nothing from the network."""

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

import mincone

project = html_title = "mincone"
release = mincone.__version__
copyright = "The mincone authors"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # It would turn --flag into a dash.

default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
napoleon_use_ivar = True

html_theme = "furo"
html_math_renderer = "mathml"


def _inline(writer, node):
    writer.body.append(tex2mathml(node.astext(), as_block=False))
    raise nodes.SkipNode


def _block(writer, node):
    writer.body.append(tex2mathml(node.astext(), as_block=True))
    raise nodes.SkipNode


def setup(app):
    """Browsers draw MathML themselves, so mathematics needs no script and no fonts."""
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))

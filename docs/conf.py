"""The site: ``sphinx-build -W docs build/site``. The pages also read well as plain Markdown."""

import shutil
from pathlib import Path

import presto

DOCS = Path(__file__).parent
shutil.rmtree(DOCS / "generated", ignore_errors=True)
shutil.rmtree(DOCS / "notebooks", ignore_errors=True)
shutil.copytree(DOCS.parent / "notebooks", DOCS / "notebooks", ignore=shutil.ignore_patterns(".*"))

project, release = "presto", presto.__version__
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
templates_path, html_static_path, html_css_files = ["_templates"], ["_static"], ["site.css"]
html_theme, html_title, html_show_copyright = "furo", f"presto {release}", False
default_role = "py:obj"
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks are stored with their output, and the tests run them
autodoc_typehints = "none"
numpydoc_show_class_members = False


def _link_to_the_copies(app, name, source):
    source[0] = source[0].replace("](../notebooks/", "](notebooks/").replace("](../docs/", "](../")
    source[0] = source[0].replace("```python\n>>>", "```pycon\n>>>")


def setup(app):
    app.connect("source-read", _link_to_the_copies)

"""The manual as a site: ``sphinx-build -W docs build/site``. It needs no network."""

import inspect
import sys
from pathlib import Path

import idiograph

sys.path.append(str(Path(__file__).parent / "site"))

project, release = "idiograph", idiograph.__version__
extensions = [
    "myst_nb",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_click",
    "sphinx_copybutton",
    "gallery",
]
templates_path = ["site"]
exclude_patterns = ["site", "**.ipynb_checkpoints"]
default_role = "py:obj"
smartquotes_action = "q"  # or the hyphens of --out would become a dash

html_theme, html_title = "furo", "idiograph"
html_static_path, html_css_files = ["site/static"], ["manual.css"]
html_show_sphinx = html_show_copyright = html_show_sourcelink = html_copy_source = False

# An example is copied without its prompts, output and tracebacks, so that it runs.
copybutton_selector = "div:not(.output, .highlight-text) > div.highlight > pre"
copybutton_exclude = ".gp, .go, .gt, .gr"

myst_heading_anchors = 3
nb_execution_mode, nb_execution_timeout = "force", 600
nb_execution_in_temp = nb_execution_raise_on_error = nb_merge_streams = True

autodoc_typehints, autodoc_member_order = "none", "bysource"
numpydoc_show_class_members = False
# Some disks take ensemble and Ensemble for one file.
autosummary_filename_map = {
    f"idiograph.{name}": f"idiograph.{name}-class" for name in ("Ensemble", "Layout")
}


def hide_private_constructor(app, what, name, item, options, signature, returns):
    """Show no arguments for a class that users only get as a result, and so describes none."""
    is_class = what in ("class", "exception")
    if is_class and signature and "Parameters\n---" not in inspect.getdoc(item):
        return "", None
    return None


def setup(app):
    app.connect("autodoc-process-signature", hide_private_constructor, priority=400)

"""Sphinx's settings. Build with ``make doc``."""

import sys
from pathlib import Path

import mne

import mne_spikes

sys.path.append(str(Path(__file__).parent))  # for "conf.reset"

project = "mne-spikes"
author = "The mne-spikes developers"
copyright = author
release = mne_spikes.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
default_role = "py:obj"
myst_heading_anchors = 3
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseEstimator,ClassifierMixin,_MetadataRequester,tuple",
    # scikit-learn adds these itself, with links into its own site.
    "exclude-members": "set_partial_fit_request,set_score_request,set_fit_request",
}
autodoc_typehints = "none"
numpydoc_show_class_members = False
templates_path = ["_templates"]

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_sidebars = {"install": []}
html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 7}


def reset(gallery_conf, fname):
    """Start each example alike, with the browser whose figures can be caught."""
    mne.viz.set_browser_backend("matplotlib", verbose="error")
    mne.set_log_level("info")


sphinx_gallery_conf = {
    "examples_dirs": ["../tutorials", "../examples"],
    "gallery_dirs": ["auto_tutorials", "auto_examples"],
    # Those that need a download of their own, or another service, are only shown.
    "filename_pattern": r"^(?!.*_shown\.py$)",
    "within_subsection_order": "FileNameSortKey",
    "reset_modules": ("matplotlib", "conf.reset"),
    "backreferences_dir": "generated/backreferences",
    "doc_module": ("mne_spikes",),
    "download_all_examples": False,
    "remove_config_comments": True,
    "write_computation_times": False,
}

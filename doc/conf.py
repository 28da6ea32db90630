"""Sphinx's settings. Build with ``make doc``."""

import inspect
import pkgutil
import re
import shutil
import sys
import warnings
from pathlib import Path

import mne
from docutils import nodes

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
    "sphinxcontrib.bibtex",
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
myst_enable_extensions = ["deflist"]
bibtex_bibfiles = ["references.bib"]
bibtex_default_style = "plain"
bibtex_reference_style = "author_year"

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_sidebars = {"install": []}
html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 7}


def reset(gallery_conf, fname):
    """Start each example alike, with the browser whose figures can be caught."""
    mne.viz.set_browser_backend("matplotlib", verbose="error")
    mne.set_log_level("info")
    # Without the file and line, which are those of the computer that builds the site.
    warnings.formatwarning = lambda text, kind, *_: f"{kind.__name__}: {text}\n"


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

# Links into MNE's API are worked out from the installed MNE, since intersphinx would
# need a network while the site builds.
MNE_NAME = re.compile(r"\b(mne(?:\.[A-Za-z]\w*)+)")


def link_to_mne(name, content):
    """Wrap a node in a link, or give None if MNE has no such class or function."""
    if not MNE_NAME.fullmatch(name):
        return None
    parent = name.rpartition(".")[0]
    try:
        target, owner = pkgutil.resolve_name(name), pkgutil.resolve_name(parent)
    except (AttributeError, ImportError):
        return None
    if inspect.isclass(owner):
        page = parent  # methods and attributes are on their class's page
    elif callable(target):
        page = name
    else:
        return None
    address = f"https://mne.tools/stable/generated/{page}.html#{name}"
    return nodes.reference("", "", content, refuri=address, internal=False)


def resolve_mne_reference(app, env, node, content):
    """Resolve a cross-reference such as `mne.Evoked` in a docstring or an example."""
    return link_to_mne(node["reftarget"], content.deepcopy())


def link_mne_names(app, doctree, docname):
    """Link MNE's names in Markdown's inline code, and in the types of parameters."""
    for code in list(doctree.findall(nodes.literal)):
        link = link_to_mne(code.astext(), code.deepcopy())
        if link and not isinstance(code.parent, nodes.reference):
            code.replace_self(link)
    for kind in list(doctree.findall(nodes.classifier)):
        for text in [each for each in kind.children if isinstance(each, nodes.Text)]:
            parts = [nodes.Text(part) for part in MNE_NAME.split(text.astext())]
            kind.replace(text, [link_to_mne(str(p), p) or p for p in parts])


def publish_report(app, exception):
    """Put the report that examples/sample_report.py wrote beside its page."""
    report = Path(app.srcdir).parent / "examples" / "spike-report.html"
    if not exception and report.exists():
        shutil.copy(report, Path(app.outdir) / "auto_examples")


def setup(app):
    """Connect the links into MNE's API, and the sample report."""
    app.connect("build-finished", publish_report)
    app.connect("missing-reference", resolve_mne_reference)
    app.connect("doctree-resolved", link_mne_names)

"""Sphinx settings."""

import os
import sys
from pathlib import Path

import mne

import mne_p300pca

project = "mne-p300pca"
copyright = "the mne-p300pca developers"
release = mne_p300pca.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_templates", "sg_execution_times.rst"]
templates_path = ["_templates"]
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_validation_checks = {"PR02", "PR03", "PR04", "PR07", "GL06", "GL07"}
numpydoc_validation_exclude = {r"\.(set_\w+|get_params|score|fit_transform)$"}

html_theme = "pydata_sphinx_theme"
html_title = project
html_theme_options = {"header_links_before_dropdown": 4}
html_sidebars = {"index": []}

sys.path.append(str(Path(__file__).parent))
sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "auto_tutorials",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "reset_modules": ("matplotlib", "tutorial_warnings.as_errors"),
    "reset_modules_order": "both",
    "download_all_examples": False,
    "write_computation_times": False,
    "ignore_repr_types": r"matplotlib|mne\.|^<class 'list'>",
}
os.environ["MNE_LOGGING_LEVEL"] = "warning"
mne.set_log_level("warning")

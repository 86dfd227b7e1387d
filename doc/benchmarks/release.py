"""An earlier release, taken from git and imported beside the present code."""

import atexit
import importlib.util
import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path


@cache
def folder(commit):
    """Return a folder that holds its package."""
    command = ["git", "archive", commit, "mne_p300pca"]
    archive = subprocess.check_output(command, cwd=Path(__file__).parents[2])
    path = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, path)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(path)
    return Path(path)


@cache
def released(commit):
    """Import its package under another name."""
    name = f"released_{commit}"
    path = folder(commit) / "mne_p300pca/__init__.py"
    spec = importlib.util.spec_from_file_location(name, path)
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module

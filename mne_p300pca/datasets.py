"""Public recordings, from a local folder or downloaded once."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pooch

from .core import PathLike, SliceableEpochs, logger
from .io import read_flashes

__all__ = ["load_bci2_iib"]

_URL = (
    "https://github.com/Ravi-ranjan1801/P300-BCI-Speller/raw/"
    "2dad35bdabe5fd27d38e8e571347a2b617e2ac8d/data/"
)
_CREDIT = (
    "BCI Competition II, data set IIb, by the Wadsworth Center (Wolpaw, Schalk, "
    "Krusienski): https://www.bbci.de/competition/ii/"
)
#: The word and the SHA-1 sum of each run.
_RUNS = {
    "AAS010R01": ("CAT", "9a2846e2007fba324ab7e57581cc9ae8e8d75ce9"),
    "AAS010R02": ("DOG", "2d6a0800f40107ae4ecc998e1863bc5c5a27bb80"),
    "AAS010R03": ("FISH", "06c21db3b3ec942f00b9db04f2bd47c2497ef633"),
    "AAS010R04": ("WATER", "935289f8fb3ca2fcfe909e8d82edd7c3ecffc845"),
    "AAS010R05": ("BOWL", "18abd2873b95fad9ba3460172ce42075a1609fe3"),
    "AAS011R01": ("HAT", "daceba58bde668aa4f33766fbe71fcc974832d97"),
    "AAS011R02": ("HAT", "0b2a26e67e3d05a84c4a93b595ff1e370a45c922"),
    "AAS011R03": ("GLOVE", "b394548f61965b4560ddd8c0d0e29f492e0fbc6a"),
    "AAS011R04": ("SHOES", "f92fb0a22413d764e91768a60e1486aad34aedb0"),
    "AAS011R05": ("FISH", "9d9b124ee36eef1fc0eeddd7de71944725c02994"),
    "AAS011R06": ("RAT", "c5d4d3108059bd1399197a8195d4524bef2c4072"),
    "AAS012R01": ("FOOD", "c6a379bd4e7a8dbcaf6fa5b99f48153339dcb585"),
    "AAS012R02": ("MOOT", "ad9a5f6addad814b104451951514af7a9de0cff7"),
    "AAS012R03": ("HAM", "90bd265fefc2b8aeaf92783046de9e5eaecaedbe"),
    "AAS012R04": ("PIE", "f892acbe001980de5330b38b8ab4e82f57bcd9c7"),
    "AAS012R05": ("CAKE", "3f54835dec18890886f17dcb8a0bae94000648a0"),
    "AAS012R06": ("TUNA", "878a2b3ff2c1e8516f13293c7a3bdd9e7b5e4e76"),
    "AAS012R07": ("ZYGOT", "8a6ac4f527ae0a79c4e4553af81db142c1428ffd"),
    "AAS012R08": ("4567", "79c159518a134069390b275cf57128917920fb7d"),
}
_SIX = ("AAS010R01", "AAS010R02", "AAS011R01", "AAS011R02", "AAS012R03", "AAS012R04")


def load_bci2_iib(
    runs: str | Iterable[str] | None = None,
    *,
    path: PathLike | None = None,
    url: str = _URL,
    **options: Any,
) -> SliceableEpochs:
    """Load labelled flashes of BCI Competition II, data set IIb.

    The recordings are by the Wadsworth Center (Wolpaw, Schalk, Krusienski),
    published at https://www.bbci.de/competition/ii/. Please credit them.

    Parameters
    ----------
    runs : str | list of str | None
        Any of the 19 runs, such as ``"AAS010R01"``. By default the six of this
        package's benchmarks, two from each recording session.
    path : path-like | None
        A folder that holds the files, itself or in ``bci2-iib``. By default the
        environment variable ``MNE_P300PCA_DATA``, or else the user's cache.
        Missing runs are downloaded into it.
    url : str
        Where to download from. Every file is checked against its SHA-1 sum.
    **options
        Passed to :func:`~mne_p300pca.read_flashes`.

    Returns
    -------
    SliceableEpochs
        The flashes, with an extra metadata column ``session`` (10, 11 or 12).
    """
    asked = _SIX if runs is None else [runs] if isinstance(runs, str) else runs
    names = [str(name).removesuffix(".mat") for name in asked]
    if unknown := [name for name in names if name not in _RUNS]:
        raise ValueError(f"Unknown runs {unknown}: choose from {list(_RUNS)}.")
    root = path or os.environ.get("MNE_P300PCA_DATA") or pooch.os_cache("mne_p300pca")
    files = [_fetch(name, Path(root).expanduser(), url) for name in names]
    # Session 12 has no labels in its files.
    options.setdefault("text", [_RUNS[n][0] if n >= "AAS012" else None for n in names])
    epochs = read_flashes(files, **options)
    epochs.metadata["session"] = [int(names[i][3:6]) for i in epochs.metadata["run"]]
    return epochs


def _fetch(name: str, root: Path, url: str) -> Path:
    file = f"{name}.mat"
    checksum = _RUNS[name][1]
    folder = root / "bci2-iib"
    for local in (root / file, folder / file):
        if local.exists():
            if pooch.file_hash(str(local), "sha1") != checksum:
                raise ValueError(
                    f"{local} does not have the published SHA-1 sum. Replace it, or "
                    "read it with read_flashes if you changed it on purpose."
                )
            return local
    source = f"{url.rstrip('/')}/{file}"
    logger.info(f"Downloading {file}. {_CREDIT}")
    try:
        downloader = pooch.HTTPDownloader(progressbar=True, timeout=30)
        pooch.retrieve(source, f"sha1:{checksum}", file, folder, downloader=downloader)
    except OSError as error:
        raise OSError(
            f"Could not download {source} ({type(error).__name__}). If you are "
            f"offline, put the file in {folder}, or point path= or MNE_P300PCA_DATA "
            f"at a folder that holds it; simulate_speller needs no files. {_CREDIT}"
        ) from error
    return folder / file

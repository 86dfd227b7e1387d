"""Time and memory of the backward-forward channel search."""

import numpy as np
from measure import best_times, count, peak_bytes, save_speed
from recordings import iib

import mne_p300pca as p3


def refit_seconds(epochs):
    """Extrapolate from one fold's refit of BLDA alone, timed at a few sizes."""
    y, total = epochs.metadata["target"].to_numpy(), len(epochs.ch_names)
    features = p3.DWTFeatures().fit_transform(p3.ChannelScaler().fit_transform(epochs))
    n_rows = len(y) // 3 * 4 // 5  # averages of three, less a validation fold
    features = features[:n_rows].reshape(n_rows, total, -1)
    sizes = [1, *range(4, total, 6), total]
    seconds = best_times(
        *(
            lambda n=n: p3.BLDA().fit(features[:, :n].reshape(n_rows, -1), y[:n_rows])
            for n in sizes
        ),
        repeats=3,
    )
    candidates = [total]
    for n in range(total, 1, -1):  # two removals, then one addition
        candidates += (
            [n - 1] * n + [n - 2] * (n - 1) * (n > 2) + [n - 1] * (total - n + 2)
        )
    return 5 * np.interp(candidates, sizes, seconds).sum(), 5 * len(candidates)


def main():
    epochs = iib(h_freq=15.0, tmax=0.7)[0][: count(None, 360)]
    y = epochs.metadata["target"].to_numpy()
    forty = p3.FScoreChannelSelector(n_channels=count(40, 6)).fit_transform(
        epochs[:2160], y[:2160]
    )
    (fast,) = best_times(
        lambda: p3.BFSChannelSelector().fit(forty, y[:2160]), repeats=2
    )
    slow, n_fits = refit_seconds(forty)
    data = (
        p3.FScoreChannelSelector(n_channels=count(44, 6))
        .fit_transform(epochs, y)
        .get_data()
    )
    index = np.arange(count(15_300, 500)) % len(y)
    many = data[index] + np.random.default_rng(0).normal(
        0, 3e-6, (len(index), *data.shape[1:])
    )

    def search():
        p3.BFSChannelSelector(sfreq=240).fit(many, y[index])

    (large,), peak = best_times(search, repeats=1), peak_bytes(search) + many.nbytes
    save_speed(
        "speed_search",
        [
            (
                f"The search on 2160 × 40, against its {n_fits} refits (extrapolated)",
                f"{slow / fast:.0f} times faster ({fast:.1f} s)",
            ),
            ("On 15,300 × 44", f"{large:.0f} s"),
            ("… peak memory with the input", f"{peak / 1e9:.1f} GB"),
        ],
    )


if __name__ == "__main__":
    main()

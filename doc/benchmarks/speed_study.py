"""Time and memory of a study of simulated people, and the same on a Dask cluster."""

import tempfile
from pathlib import Path

import joblib
from dask.distributed import Client, LocalCluster
from measure import best_times, count, peak_bytes, save_speed

import mne_p300pca as p3


def main(folder):
    people = {f"p{seed}": folder / f"p{seed}_raw.fif" for seed in range(count(100))}
    for seed, path in enumerate(people.values()):
        p3.simulate_speller_raw(
            "HI", n_repetitions=5, sfreq=120, random_state=seed
        ).save(path)
    tables = {}

    def study(size, **options):
        some = dict(list(people.items())[:size])
        tables[size] = p3.evaluate_study(some, target="target", **options)

    study(2)
    few, all_ = best_times(lambda: study(10), lambda: study(100), repeats=1)
    small, large = (peak_bytes(lambda n=n: study(n)) / 2**20 for n in (10, 100))
    alone = tables[100]
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, Client(cluster), joblib.parallel_config("dask"):
        study(100, n_jobs=2)
    same = alone["auc"].notna().all() and alone.equals(tables[100])
    save_speed(
        "speed_study",
        [
            ("10 and 100 people", f"{few:.1f} s, {all_:.1f} s"),
            ("Their peak memory", f"{small:.1f} MiB, {large:.1f} MiB"),
            ("The table on Dask", "the same" if same else "differs"),
        ],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))

"""The figure of the README and of the front page."""

from measure import save_figure
from recordings import iib

import mne_p300pca as p3

if __name__ == "__main__":
    save_figure("p300", p3.viz.plot_erp(iib()[0], picks="Cz", show=False))

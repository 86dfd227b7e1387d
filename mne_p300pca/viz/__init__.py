"""Figures. Each function returns a Matplotlib figure."""

from ._candidates import plot_candidates
from ._checks import plot_lags, plot_repairs
from ._common import can_map
from ._decoding import plot_accuracy, plot_patterns, plot_roc
from ._erp import (
    interactions_in,
    plot_conditions,
    plot_differences,
    plot_interaction,
    plot_measures,
    plot_scalp_maps,
)
from ._factors import plot_factors
from ._latency import plot_alignment, plot_sorted_trials
from ._selection import draw_channels, plot_channels, plot_f_score, plot_selection_path
from ._separation import plot_component_maps, plot_convergence, plot_sources
from ._study import plot_grand_average, plot_people
from ._sweep import plot_sweep
from ._trials import plot_components, plot_erp, plot_erp_images, plot_latency

# Users are promised these. The other names above are for the other parts.
__all__ = [
    "plot_accuracy",
    "plot_alignment",
    "plot_candidates",
    "plot_channels",
    "plot_component_maps",
    "plot_components",
    "plot_conditions",
    "plot_convergence",
    "plot_differences",
    "plot_erp",
    "plot_erp_images",
    "plot_f_score",
    "plot_factors",
    "plot_grand_average",
    "plot_interaction",
    "plot_lags",
    "plot_latency",
    "plot_measures",
    "plot_patterns",
    "plot_people",
    "plot_repairs",
    "plot_roc",
    "plot_scalp_maps",
    "plot_selection_path",
    "plot_sorted_trials",
    "plot_sources",
    "plot_sweep",
]

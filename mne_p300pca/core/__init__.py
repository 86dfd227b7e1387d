"""The input gate, sliceable Epochs, the flash table and shared filters."""

from ._make_flashes import make_flashes
from .estimators._averaging import average_epochs, average_repetitions
from .estimators._base import EpochsEstimator, EpochsTransformer, FeatureInput
from .estimators._folds import (
    class_folds,
    fold_labels,
    held_out_splits,
    natural_groups,
    takes_groups,
)
from .estimators._gate import Batch, EpochsLike, is_epochs, read_input, read_output
from .estimators._labels import MINORITY, read_classes, read_labels, targets_among
from .estimators._sharing import Sharing, sharing_of
from .estimators._signature import Signature
from .estimators._transformers import ChannelScaler, EpochsToArray
from .estimators._types import has_several_types, type_gains, type_index
from .examination._examine import (
    ExaminedRun,
    UnfilteredRun,
    copies_finding,
    examine,
    pooled_strengths,
)
from .examination._order import apart_finding, below_chance, classes_lie_apart
from .examination._repeats import copied_epochs, epoch_prints
from .examination._signal import (
    bad_channels,
    check_signal,
    flat_channels,
    implausible,
    implausible_finding,
    warn_of_channels,
)
from .examination._timing import CLEAR, LAGS, SOUND_LAGS
from .flashes._account import Tally
from .flashes._character import ERASE, KEY_PRIORS, KEY_TEXTS, Character, characters_in
from .flashes._codes import (
    SAME_MOMENT,
    START,
    STOP,
    Code,
    answers_to,
    as_code,
    asked_for,
    is_response,
    list_markers,
    marker_code,
    plain_code,
    spellings,
    split_markers,
    together,
    written_twice,
)
from .flashes._cutting import (
    Run,
    annotate_flashes,
    cut_runs,
    flash_epochs,
    usable_flashes,
    window_samples,
)
from .flashes._description import (
    EXCLUDED,
    Description,
    account_lines,
    attach,
    descriptions_of,
    noting_warnings,
    summary_lines,
)
from .flashes._joins import flash_table
from .flashes._layout import (
    STANDARD_MATRIX,
    Layout,
    LayoutLike,
    as_layout,
    as_text,
    layout_from_fields,
    layout_to_fields,
)
from .flashes._record import (
    BY_OTHERS,
    IMPLAUSIBLE,
    INCOMPLETE,
    MARKED,
    REJECTED,
    Record,
    attach_record,
    record_of,
    stored_record,
)
from .flashes._signal import Signal, annotation_samples, map_pieces, whole_channels
from .flashes._table import (
    PAUSE,
    check_text,
    find_bursts,
    find_characters,
    flash_timing,
    flashes_per_repetition,
    is_speller,
    join_tables,
    layout_of,
    lit_matrix,
    oddball_table,
    read_speller_table,
    speller_table,
    symbols_of,
)
from .signals._causal import CausalFilter
from .signals._channels import (
    MARKER_NAME,
    Picks,
    add_positions,
    data_channels,
    external_inputs,
    find_channel,
    has_position,
    make_info,
    not_eeg,
    pick_channels,
    retype,
    standard_name,
    standard_names,
    voltage_channels,
)
from .signals._clock import (
    PERSIST,
    RATE_TOLERANCE,
    RESTART,
    Clock,
    Jitter,
    find_losses,
    same_rate,
    step_at,
    true_offset,
)
from .signals._decimation import Decim, TargetRate, check_decim, decimation
from .signals._epochs import (
    SliceableEpochs,
    as_sliceable,
    epochs_like,
    event_rate,
    is_epochs_list,
    metadata_of,
    stack_epochs,
    time_order,
    with_delay,
)
from .signals._eyes import (
    NO_EYES,
    EyeMovements,
    eog_channels,
    eye_traces,
    find_eye_movements,
)
from .signals._filters import LIVE, Band, own_filter
from .signals._notes import (
    CORRECTIONS,
    corrections_in_words,
    is_ocular_corrected,
    is_simulated,
    note_correction,
    note_simulated,
    noted_corrections,
)
from .signals._places import distances_between, is_at_the_eyes, is_frontal, places_of
from .signals._quality import (
    CLIPPED_SHARE,
    CONTACT_BAND,
    FLAT,
    MAINS_BANDS,
    MOST_BAD,
    MOST_HUM,
    NOISY,
    STUCK_SECONDS,
    band_amplitudes,
    huge_waves,
    is_plausible,
    typical_amplitudes,
)
from .signals._reference import (
    AS_RECORDED,
    AVERAGE,
    CUSTOM,
    WITH_PROJECTORS,
    reference_of,
)
from .signals._sampling import bin_means, times_matrix
from .signals._units import (
    known_unit,
    shown_unit,
    stream_volts,
    volts_per,
)
from .statistics._attention import (
    AttentionEstimate,
    Expected,
    attention_likelihoods,
    weigh,
)
from .statistics._auc import auc_within_folds, held_out_auc, weighted_folds
from .statistics._evidence import (
    SymbolContrast,
    flash_ratios,
    log_ratios,
    symbol_evidence,
    with_lapses,
)
from .statistics._holm import holm
from .statistics._scores import (
    area_under_roc,
    chance_auc,
    chance_separation,
    class_moments,
    class_separation,
    loudness_weights,
)
from .support._arrays import (
    Array,
    Seed,
    analysis_rng,
    batches,
    flat,
    inverse_scale,
    listed,
    log_mean,
    true_runs,
)
from .support._checks import check_choice, check_number
from .support._files import (
    LEGACY,
    PathLike,
    as_bytes,
    as_paths,
    check_writable,
    csv_text,
    first_bytes,
    read_text,
    reading,
    text_encoding,
    write_atomically,
    write_csv,
    write_together,
)
from .support._json import TooManyValuesError, json_cost, parse_json
from .support._messages import (
    T,
    Verbose,
    as_sentence,
    log_level,
    logger,
    plural,
    progress,
    require,
)
from .support._problems import Problem, ProblemCode, collect_problems, warn
from .support._threads import in_threads, n_threads, one_thread, threads

# Users are promised these. The other names above are for the other parts.
__all__ = [
    "ChannelScaler",
    "EpochsToArray",
    "Layout",
    "Sharing",
    "SliceableEpochs",
    "as_sliceable",
    "average_repetitions",
    "make_flashes",
]

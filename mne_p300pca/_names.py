"""Names that the command's help needs before anything heavy is imported."""

#: What an evaluation can hold out whole.
SPLITS = ("auto", "characters", "runs", "pauses", "blocks")
#: The stream on which the live speller publishes its symbols.
DECISIONS = "p300-decisions"
#: The recording that the speller page writes, and ``io`` reads.
SESSION_FORMAT = "mne-p300pca session"
SESSION_VERSION = 2
SESSION_MODEL = "model.json"
SESSION_STEM = "recording"

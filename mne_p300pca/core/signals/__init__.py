"""EEG as such: channels, units, clocks, filters and Epochs."""

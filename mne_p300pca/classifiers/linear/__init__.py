"""BLDA, the peak score, and the calibration that all classifiers share."""

"""MATLAB files, and the layouts of variables that are known."""

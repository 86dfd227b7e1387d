"""EEGLAB's files, with what ERPLAB adds to them."""

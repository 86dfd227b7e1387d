"""From samples and markers to symbols, with no network code."""

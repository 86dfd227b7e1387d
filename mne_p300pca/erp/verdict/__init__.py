"""Whether one person shows a P300, and to which stimulus."""

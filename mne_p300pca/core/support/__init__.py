"""What every part leans on: arrays, checks, messages, threads and files."""

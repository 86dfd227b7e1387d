"""The command's own sound and speech."""

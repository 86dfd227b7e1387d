"""The speller's text part: from closed characters and a language to the best text."""

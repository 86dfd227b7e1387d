"""A folder of results, and the list of the files in it that are ours."""

"""A folder of results: who wrote each file, which notes are current, and replacing safely."""

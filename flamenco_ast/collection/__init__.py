"""A collection of recordings on the disk: finding them, their labels, and the search index."""

"""Transcribing many recordings unattended: finding them, workers, clusters and resuming."""

"""The package's version, apart so that reading it imports nothing else."""

__version__ = "0.2.0"

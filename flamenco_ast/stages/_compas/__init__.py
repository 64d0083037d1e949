"""Hearing the compás. docs/guitar.md has the method, and docs/neural.md the model card."""

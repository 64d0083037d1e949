"""Fitting the models of `flamenco_ast.melody`."""

"""A result is out of date once a fitted table that made it has changed."""

import pytest

from flamenco_ast.pipeline.config import load_config
from flamenco_ast.pipeline.runner import versions


@pytest.mark.parametrize(
    "table",
    ["labelling.neural/idioms.npz", "pieces.changes/modes.npz", "analysis.melody/modes.npz"],
)
def test_each_stage_that_reads_a_table_has_it_in_its_version(table):
    assert table in versions(load_config("neural"))

import pytest

from tests.app.conftest import home  # noqa: F401
from tests.batch.conftest import *  # noqa: F403 (the same studio, where it can run)

pytest.register_assert_rewrite(
    *(f"tests.stateful.{each}" for each in ("person", "project", "work"))
)

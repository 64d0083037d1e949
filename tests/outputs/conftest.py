from tests.batch.conftest import studio  # noqa: F401

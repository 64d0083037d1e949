from tests.app.conftest import home, start  # noqa: F401
from tests.batch.conftest import studio  # noqa: F401

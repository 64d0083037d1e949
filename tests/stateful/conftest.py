from tests.app.conftest import home  # noqa: F401
from tests.batch.conftest import *  # noqa: F403 (the same studio, where it can run)

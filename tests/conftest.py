import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # also for tests that do not import the package

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whichever modules are imported by then, so the cases would
# depend on the order of the tests. It has no setting for that.
providers = sys.modules.get("hypothesis.internal.conjecture.providers")
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

# A shell starts background jobs deaf to Ctrl-C, and the commands under test would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
# So does nohup, to a closed terminal.
if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda *_: None)

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """No test, nor any process that it starts, touches the user's cache or recent folders."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLAMENCO_AST_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        patch.delenv("FLAMENCO_AST_CACHE_LIMIT_GB", raising=False)
        yield


@pytest.fixture(scope="session")
def open_corpus():
    """The openly licensed recordings, which are not part of the repository."""
    default = ROOT.parent / "shared" / "corpus" / "open"
    folder = Path(os.environ.get("FLAMENCO_AST_OPEN_CORPUS", default))
    if not folder.is_dir():
        pytest.skip("set FLAMENCO_AST_OPEN_CORPUS to run the tests on real recordings")
    return folder


@pytest.fixture(scope="module")
def browser():
    """Not kept for longer: Playwright holds the thread's event loop while it runs."""
    pytest.importorskip("playwright")
    from scripts.browser import chromium, find_chromium

    if find_chromium() is None:
        pytest.skip("chromium is not installed")
    with chromium() as launched:
        yield launched


#: Every test of these starts workers, a server or the command.
_STARTS_PROCESSES = ("app", "batch", "cli")


def pytest_collection_modifyitems(items):
    """Mark what `-m "not slow"` leaves out."""
    for item in items:
        uses_subprocess = "subprocess" in item.function.__code__.co_names
        is_in_browser = "browser" in item.fixturenames
        if uses_subprocess or is_in_browser or item.path.parent.name in _STARTS_PROCESSES:
            item.add_marker("slow")

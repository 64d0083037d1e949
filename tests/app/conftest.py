import shutil
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

import flamenco_ast
from tests.app.client import PATIENCE_S, recording, serving


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test reads or changes what the user's own app remembers."""
    folder = tmp_path / "home"
    folder.mkdir()
    monkeypatch.setenv("HOME", str(folder))
    for name in ("XDG_STATE_HOME", "XDG_CONFIG_HOME", "XDG_DOCUMENTS_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture(scope="package")
def original(tmp_path_factory):
    """Two recordings, with the results of a command given in their folder."""
    folder = tmp_path_factory.mktemp("original")
    (folder / "1958").mkdir()
    (folder / "soleá.wav").write_bytes(recording(1, final_midi=56))
    (folder / "1958" / "debla.wav").write_bytes(recording(2, final_midi=56))
    config = flamenco_ast.load_config("neural", {"analysis.mode": "G# flamenco"})
    assert flamenco_ast.run(folder, config, output=folder / "transcriptions", jobs=1).ok
    return folder


@pytest.fixture
def archive(original, tmp_path):
    """A copy of them to change."""
    return shutil.copytree(original, tmp_path / "archive")


@pytest.fixture
def start():
    with ExitStack() as stack:
        yield lambda folder=None: stack.enter_context(serving(folder))


@pytest.fixture
def app(start, archive):
    return start(archive)


@pytest.fixture
def page(browser):
    """In Spanish. A script's error, or a request to anywhere else, fails the test."""
    from scripts.browser import LAPTOP

    faults = []

    def check(request):
        if request.url.startswith("http") and urlsplit(request.url).hostname != "127.0.0.1":
            faults.append(request.url)

    with browser.new_context(viewport=LAPTOP, locale="es-ES") as profile:
        profile.set_default_timeout(1000 * PATIENCE_S)
        profile.on("weberror", lambda error: faults.append(error.error))
        profile.on("request", check)
        yield profile.new_page()
    assert not faults

import pytest

from flamenco_ast.web import page
from tests.report.song import song


@pytest.fixture
def context(browser):
    """An offline browser profile. A script's error or a request for anything fails the test."""
    from scripts.browser import LAPTOP

    faults = []
    with browser.new_context(viewport=LAPTOP, locale="en-GB", offline=True) as profile:
        profile.set_default_timeout(60_000)
        profile.on("weberror", lambda error: faults.append(error.error))
        profile.on("console", lambda line: line.type == "error" and faults.append(line.text))
        profile.on("request", lambda r: r.url.startswith("http") and faults.append(r.url))
        yield profile
    assert not faults


@pytest.fixture
def open_page(context, tmp_path):
    """Opens a file, or the page of a transcription."""
    from tests.report.driver import Review

    def open_(source, **options):
        if not hasattr(source, "as_uri"):
            (tmp_path / "page.html").write_bytes(page.render(source, **options))
            source = tmp_path / "page.html"
        return Review(context.new_page(), source, tmp_path)

    return open_


@pytest.fixture(scope="package")
def song_page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("song")
    (folder / "song.html").write_bytes(page.render(song(folder)))
    return folder / "song.html"


@pytest.fixture
def review(open_page, song_page):
    return open_page(song_page)

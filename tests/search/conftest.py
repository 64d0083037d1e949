import pytest
from click.testing import CliRunner

from flamenco_ast.cli import main
from tests.search.tunes import sing, tercios, write

STYLES = {"alcalá": 1, "cádiz": 2, "triana": 3}
SINGERS = {
    "ana": {"final": 62},
    "juan": {"final": 52, "tempo": 0.85, "ornamented": True},
    "pepe": {"final": 55, "tempo": 1.2},
}


@pytest.fixture
def archive(tmp_path):
    """Three styles by three singers, as STYLE_SINGER.notes.csv."""
    for style, seed in STYLES.items():
        for singer, manner in SINGERS.items():
            notes = sing(tercios(seed), **manner)
            write(tmp_path / "archive" / f"{style}_{singer}.notes.csv", notes)
    return tmp_path / "archive"


@pytest.fixture
def labels(tmp_path):
    """As Spanish Excel saves them."""
    rows = [f"{style}_{singer}.mp3;{singer};{style}" for style in STYLES for singer in SINGERS]
    text = "\r\n".join(["Soleares;;", "Grabación;Cantaor;Estilo", *rows, ""])
    (tmp_path / "estilos.csv").write_bytes(text.encode("cp1252"))
    return tmp_path / "estilos.csv"


@pytest.fixture
def cli():
    def cli(*arguments, status=0):
        done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done

    return cli

import pytest

from flamenco_ast import ConfigError, InputError
from flamenco_ast.formats.recording_labels import read_labels

RECORDINGS = ["1958/soleá", "1960/soleá", "007", "debla.v2"]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "labels.csv").write_bytes(text.encode(encoding))
    return read_labels(tmp_path / "labels.csv", RECORDINGS)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("recording,style\n1958/soleá,Cádiz\n007,Alcalá\ndebla.v2,Cádiz\n", "utf-8-sig"),
        ("Cantes\n\nstyle;Pista\nCádiz;1958\\SOLEÁ.mp3\nAlcalá;7\ncadiz ;debla.v2.wav", "cp1252"),
        ("file\tstyle\nC:\\cante\\1958\\solea\u0301.notes.csv\tCádiz\n007.mid\tAlcalá\n"
         "debla.v2\tCádiz\n1960/soleá\t#N/A\n", "utf-16"),
    ],
)  # fmt: skip
def test_tables_as_spreadsheets_save_them(tmp_path, text, encoding):
    labels = read(tmp_path, text, encoding)
    assert (labels.columns, labels.unmatched) == ({"style": ["Cádiz", "", "Alcalá", "Cádiz"]}, ())


def test_a_table_needs_no_header(tmp_path):
    assert read(tmp_path, "soleá,a\n007,b\n").columns == {"2": ["a", "a", "b", ""]}


def test_the_style_is_the_column_by_default(tmp_path):
    labels = read(tmp_path, "nombre,Cantaor,Estilo\nlost,x,y\n007,Talega,Alcalá\n")
    assert (labels.title(None), labels.title("cantaor")) == ("Estilo", "Cantaor")
    assert labels.unmatched == ("lost",)
    with pytest.raises(ConfigError, match="no column 'singer'"):
        labels.title("singer")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no column names any"),
        ("recording,style\nother,a\n", "no column names any"),
        ("recording\n007\n", "no column of labels"),
        ("recording,style\n007,a\n007.wav,b\n", "line 3: one recording is labelled both"),
    ],
)
def test_a_table_that_cannot_be_used_says_why(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"labels.csv: .*{cause}"):
        read(tmp_path, text)

import openpyxl
import pytest

from flamenco_ast import ConfigError, InputError
from flamenco_ast.collection.labels import load_labels, read_labels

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
    assert (labels.columns, labels.unmatched) == ({"style": ["Cádiz", "", "Alcalá", "Cádiz"]}, [])


def test_a_table_needs_no_header(tmp_path):
    assert read(tmp_path, "1958/soleá,a\n007,b\n").columns == {"2": ["a", "", "b", ""]}


def test_the_style_is_the_column_by_default(tmp_path):
    labels = read(tmp_path, "nombre,Cantaor,Estilo\nlost,x,y\n007,Talega,Alcalá\n")
    assert (labels.title(None), labels.title("cantaor")) == ("Estilo", "Cantaor")
    assert labels.unmatched == ["lost"]
    with pytest.raises(ConfigError, match="no column 'singer'"):
        labels.title("singer")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no column names any"),
        ("recording,style\nother,a\n", "no column names any"),
        ("recording\n007\n", "no column of labels"),
        ("recording,style\n007,a\n007.wav,b\n", "line 3: .* both 'a' and 'b' in .*'style'"),
        ("recording,style\nsoleá,a\n", "line 2: 'soleá' names 2 recordings.*'1958/soleá'"),
    ],
)
def test_a_table_that_cannot_be_used_says_why(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"labels.csv: .*{cause}"):
        read(tmp_path, text).title(None)


def styles(tmp_path, content, recordings=("01", "02", "03")):
    """The column that a search would take, and the warnings."""
    path, warnings = tmp_path / "labels.csv", []
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    labels = load_labels(path, recordings, None, warnings)
    return labels.columns[labels.title(None)], warnings


@pytest.mark.parametrize(
    "header", ["Nº;Archivo", ";file", "Pista;Nombre del archivo", "id;toma", "N.º;Grabación"]
)
def test_a_running_number_never_beats_the_files(tmp_path, header):
    text = f"{header};estilo\n1;03.wav;Cádiz\n2;01.wav;Alcalá\n3;lost.wav;Triana\n"
    assert styles(tmp_path, text)[0] == ["Alcalá", "", "Cádiz"]


def test_a_running_number_does_not_stand_in_for_files_that_are_elsewhere(tmp_path):
    with pytest.raises(InputError, match="no column names any"):
        styles(tmp_path, "Nº;Archivo;estilo\n1;a.wav;Cádiz\n2;b.wav;Alcalá\n")


def test_teachers_do_not_beat_files_named_after_singers(tmp_path):
    text = "maestro;archivo;estilo\ntalega;mairena;Alcalá\nmairena;menese;Triana\n"
    assert styles(tmp_path, text, ["talega", "mairena"])[0] == ["", "Alcalá"]


def test_a_name_that_fits_two_discs_labels_only_the_one_that_its_row_names(tmp_path):
    text = "disco;archivo;estilo\ncd1;01.mp3;Alcalá\n;02.mp3;Triana\n"
    labels, warnings = styles(tmp_path, text, ["cd1/01", "cd1/02", "cd2/01", "cd2/02"])
    assert labels == ["Alcalá", "", "", ""]
    assert "line 3: '02.mp3' names 2 recordings, so it labels none" in warnings[0]
    assert "'cd1/01' would settle it" in warnings[1]


@pytest.mark.parametrize(
    ("cell", "label", "is_told"),
    [
        *((cell, "Alcalá", True) for cell in ("ídem", "Id.", '""""', "”", "〃")),
        *((cell, "", True) for cell in ("#¡REF!", "#VALUE!", "#¿NOMBRE?", "#¡DIV/0!")),
        *((cell, "", False) for cell in ("¿?", "s/d", "—", "#N/D")),
    ],
)
def test_placeholders_are_no_labels(tmp_path, cell, label, is_told):
    labels, warnings = styles(tmp_path, f"archivo;estilo\n01;Alcalá\n02;{cell}\n03;Cádiz\n")
    assert (labels, len(warnings)) == (["Alcalá", label, "Cádiz"], is_told)


def test_rows_of_one_recording_may_differ_in_another_column(tmp_path):
    text = "archivo;letra;estilo\n01;1;Alcalá\n01;2;Alcalá\n02;1;Cádiz\n"
    assert styles(tmp_path, text) == (["Alcalá", "Cádiz", ""], [])


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "cp850"])
@pytest.mark.parametrize("style", ["Cádiz", "la Niña", "soleá de Alcalá y Córdoba", "José"])
def test_the_older_encodings_of_excel(tmp_path, encoding, style):
    assert styles(tmp_path, f"archivo;estilo\r\n01;{style}\r\n".encode(encoding))[0][0] == style


@pytest.mark.parametrize(
    "style", ["pa\u2019 ti", "Jerez\u2013Cádiz", "¡Ay!", "cœur", "£5", "ÁLORA", "Žižek"]
)
def test_windows_text_is_not_taken_for_another(tmp_path, style):
    assert styles(tmp_path, f"archivo;estilo\r\n01;{style}\r\n".encode("cp1252"))[0][0] == style


def test_a_workbook_is_read_past_its_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Mi archivo"])
    sheet = book.create_sheet()
    for row in [[], [None, "Archivo", "Año", "Cantaor/a"], [None, 7, 1958.0, "La Niña"]]:
        sheet.append(row)
    book.save(tmp_path / "labels.xlsx")
    labels = read_labels(tmp_path / "labels.xlsx", RECORDINGS)
    assert labels.metadata("007") == {"singer": "La Niña", "year": "1958"}


def test_a_workbook_that_cannot_be_read_says_what_to_do(tmp_path):
    with pytest.raises(InputError, match=r"save a table as \.xlsx or CSV"):
        styles(tmp_path, b"\xd0\xcf\x11\xe0 of Excel 97")


@pytest.mark.parametrize(
    ("cell", "year"), [("1.958", "1958"), ("1958.0", "1958"), ("h. 1930",) * 2]
)
def test_a_year_that_a_spreadsheet_took_for_a_number(tmp_path, cell, year):
    assert read(tmp_path, f"archivo;año\n007;{cell}\n").metadata("007") == {"year": year}

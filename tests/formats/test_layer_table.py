import numpy as np
import pytest

from flamenco_ast.errors import InputError
from flamenco_ast.formats import layer_table, notes_csv
from flamenco_ast.formats.annotation_names import parse_name
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.exports import default_formats
from flamenco_ast.model import Column, Events, Layer, Mode, Notes, Piece, Pieces, Transcription
from flamenco_ast.model.layers import PIECES
from flamenco_ast.outputs.rendering import render

BEATS = Layer("beats", (Column("count", int, least=1, most=12), Column("firm", bool)), points=True)
NOTES = Notes.from_midi([0, 1], [1, 2], [57, 58])


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        path = tmp_path / "a.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


def test_the_pieces_are_a_format():
    cante = Piece(4, 60, Mode("flamenco", 56, 0.9), tuning_cents=-12.5, cells={"title": "=Soleá"})
    known = Transcription(
        NOTES, pieces=Pieces([cante]), unsung_pieces=Pieces([Piece(0, 4, kind="speech")])
    )
    assert render("pieces", known).decode("utf-8-sig").splitlines() == [
        "onset,offset,kind,mode,final,tuning,confidence,chosen,title,"
        "compas,compas_chosen,tempo,cejilla_arriba,cejilla_medio",
        "0.0000,4.0000,speech,,,,,0,,,0,,,",
        "4.0000,60.0000,cante,flamenco,G#3,-12.50,0.900,0,'=Soleá,,0,,,",
    ]
    given = ["notes", "set_aside", "pieces", "tercios"]
    assert default_formats(given) == ("csv", "midi", "f0", "json", "pieces")


def test_a_layers_table_is_not_taken_for_notes_to_evaluate(tmp_path):
    assert parse_name(tmp_path / "a.pieces.csv") is None
    assert parse_name(tmp_path / "pieces.csv").recording == "pieces"


def test_points_have_a_time_and_a_persons_columns_follow(saved):
    rows = Events.of(onset=[0.5, 1], count=[12, 0], **{"=quién": ["@yo", "-3"]})
    content = layer_table.render(BEATS, rows)
    lines = ["time,count,firm,'=quién", "0.5000,12,0,'@yo", "1.0000,,0,-3"]
    assert content.decode("utf-8-sig").splitlines() == lines
    assert layer_table.read(BEATS, saved(content)).columns["=quién"].tolist() == ["@yo", "-3"]


@pytest.mark.parametrize("end", ["Fin", "Final"])
def test_pieces_as_typed_in_spanish_excel(saved, end):
    text = (
        f"Cara A;;;\r\nInicio;{end};Tipo;Modo;Nota final;Afinación;Elegido;Título;Cantaor\r\n"
        "1:30,5;200;Cante;Frigio;Sol#3;-12,5;VERDADERO;Soleá;Tomás;dudoso\r\n"
        "0;90,5;GUITARRA;;;;;;\r\n;;;;\r\n"
    )
    guitar, cante = Pieces.from_rows(layer_table.read(PIECES, saved(text, "cp1252")))
    assert (guitar.start_s, guitar.end_s, guitar.kind) == (0, 90.5, "guitar")
    cells = {"title": "Soleá", "Cantaor": "Tomás", "column 10": "dudoso"}
    assert cante == Piece(90.5, 200, Mode("flamenco", 56, 0, True), "cante", -12.5, cells)


@pytest.mark.parametrize(
    ("layer", "text", "cause"),
    [
        (PIECES, "onset,offset,kind\n5,9,cante\n0,6,cante", "line 2: it begins before the row"),
        (PIECES, "onset,offset,kind\n0,6,baile", "line 2: kind is 'baile', but should be one of"),
        (PIECES, "onset,offset,kind,final\n0,6,cante,H", "line 2: 'H' is not a note"),
        (PIECES, "onset,offset,kind\n0,,cante", "line 2: the end is missing"),
        (PIECES, "onset,offset,mode\n0,6,major", "line 1: it has no column called kind"),
        (PIECES, "onset,offset,kind,kind\n0,6,cante,speech", "line 1: 'kind' and 'kind' mean"),
        (PIECES, "0,6,cante", "its first row should name the columns"),
        (PIECES, "", "its first row should name the columns"),
        (BEATS, "time;count\n1;1,5", "line 2: count is '1,5', but should be a whole number"),
        (BEATS, "time,count\n1,1\n\n2,13", "line 4: count is 13, but should be from 1 to 12"),
        (BEATS, "time,firm\n1,quizá", "line 2: firm is 'quizá', but should be 1 for yes"),
    ],
)
def test_an_error_names_the_file_and_the_line(saved, layer, text, cause):
    with pytest.raises(InputError, match=rf"a\.csv: {cause}"):
        layer_table.read(layer, saved(text))


def test_a_persons_columns_of_the_notes_are_read_and_written_back(saved):
    own = {"nota": ["ay", "=1"], "final": ["", "sí"], "Vacía": ["", ""]}
    own |= {name: ["1,5", "2,25"] for name in "abcde"}
    content = notes_csv.render(Transcription(NOTES.with_columns(piece=[1, 2], **own)))
    read = read_notes(saved(content))
    assert {name: cells.tolist() for name, cells in read.extra.items()} == own
    assert read.piece.tolist() == [1, 2]
    assert notes_csv.render(Transcription(read)) == content


def test_a_column_that_only_has_our_heading_is_kept_as_a_persons(saved, caplog):
    read = read_notes(saved("onset,offset,midi,piece\n0,1,57,1\n1,2,58,soleá"))
    assert read.piece is None
    assert np.array_equal(read.extra["piece (2)"], ["1", "soleá"])
    assert "line 3: 'soleá' is not understood under piece" in caplog.text

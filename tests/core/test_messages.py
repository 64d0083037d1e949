import ast
import copy
import io
import json
import pickle
import re
from pathlib import Path
from string import Formatter

import numpy as np
import pytest

import flamenco_ast
from flamenco_ast import InputError, messages
from flamenco_ast.errors import reason, suggest
from flamenco_ast.messages import about, code_of, from_json, message, to_json, translate
from flamenco_ast.pipeline.entry import Entry, decode, encode

PACKAGE = Path(flamenco_ast.__file__).parent
AREAS = sorted(path.stem for path in messages.CATALOGUE.glob("*.toml"))
ENTRIES = messages.entries(*AREAS)
NESTED = about(Path("soleá.wav"), suggest("zz", ["a", "b"]))


def placeholders(words):
    """With their formats. `count` may be spelt out, as in "one note"."""
    fields = {(name, spec) for _, name, spec, _ in Formatter().parse(words) if name is not None}
    return {field for field in fields if field[0] != "count"}


def forms(words):
    return words if isinstance(words, dict) else {"": words}


@pytest.mark.parametrize("area", AREAS)
def test_every_entry_has_each_language_with_the_same_placeholders(area):
    for code, entry in messages.entries(area).items():
        assert sorted(entry) == sorted(messages.LANGUAGES), code
        texts = []
        for words in entry.values():
            assert sorted(forms(words)) in ([""], ["one", "other"]), code
            texts += forms(words).values()
        assert all(text.strip() for text in texts), code
        assert all(placeholders(text) == placeholders(texts[0]) for text in texts), code


def test_every_call_in_python_names_an_entry_and_gives_its_values():
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.Call(func=ast.Name("message"), args=[ast.Constant(code)]):
                    assert code in ENTRIES, f"{path}:{node.lineno}"
                    given = {keyword.arg for keyword in node.keywords}
                    english = forms(ENTRIES[code]["en"])
                    needed = {name for text in english.values() for name, _ in placeholders(text)}
                    needed |= {"count"} if "one" in english else set()
                    assert None in given or needed <= given, f"{path}:{node.lineno}"


def test_every_code_in_a_page_names_an_entry():
    used = re.compile(r'(?:\bt\(\s*|data-t[\w-]*=)"(\w+\.\w+)"')
    for path in (*PACKAGE.rglob("*.js"), *PACKAGE.rglob("*.html")):
        assert set(used.findall(path.read_text(encoding="utf-8"))) <= set(ENTRIES), path


def test_a_message_is_english_text_that_can_be_translated():
    assert NESTED == "soleá.wav: choose from a, b"
    assert translate(NESTED, "es") == "soleá.wav: elija entre a, b"
    assert code_of(NESTED) == "common.choose_from"
    assert (translate("as it {is}", "es"), code_of("as it is")) == ("as it {is}", None)


def test_an_error_keeps_its_message():
    error = InputError(about("a.wav", reason(FileNotFoundError(2, "No such file or directory"))))
    error = pickle.loads(pickle.dumps(error))
    assert error.code == "common.no_such_file"
    assert f"{error}" == "a.wav: No such file or directory"
    assert translate(str(error), "es") == "a.wav: no existe el archivo o la carpeta"
    assert translate(about("b", error), "es") == "b: a.wav: no existe el archivo o la carpeta"


@pytest.mark.parametrize(
    "journey",
    [
        copy.deepcopy,
        lambda text: pickle.loads(pickle.dumps(text)),
        lambda text: from_json(json.loads(json.dumps(to_json(text)))),
        lambda text: decode("key", io.BytesIO(encode("key", Entry({}, (text,))))).warnings[0],
    ],
)
def test_a_message_survives_being_stored(journey):
    assert journey(NESTED) == NESTED
    assert translate(journey(NESTED), "es") == translate(NESTED, "es")
    numbers = message("common.choose_from", names=np.array([1.5, 2], dtype=np.float32))
    assert translate(journey(numbers), "es") == "elija entre 1.5, 2.0"


@pytest.mark.parametrize("code", ["common.gone", "gone.about", "common.choose_from", "../x.y"])
def test_a_message_of_another_release_is_shown_as_it_was_stored(code):
    stored = {"text": "as stored", "code": code, "values": {}}
    assert translate(from_json(stored), "es") == "as stored"

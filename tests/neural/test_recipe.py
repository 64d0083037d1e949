"""The whole recipe runs, at a tiny effort, on a corpus of synthetic cante."""

import gzip

import av
import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

for module in ("torch", "onnx", "pyworld", "swift_f0"):
    pytest.importorskip(module)

from flamenco_ast.stages._neural import networks  # noqa: E402
from flamenco_ast.stages._neural.runtime import load_onnxruntime  # noqa: E402
from flamenco_ast.stages._neural.spectra import RATE  # noqa: E402
from flamenco_ast.synthesis import synthesise  # noqa: E402
from flamenco_ast.synthesis.guitar import pluck  # noqa: E402
from scripts import train  # noqa: E402
from scripts.training import lyrics  # noqa: E402
from scripts.training.networks import PitchNetwork  # noqa: E402
from scripts.training.recipe import Recipe  # noqa: E402


def write(path, *channels):
    path.parent.mkdir(parents=True, exist_ok=True)
    samples = np.column_stack(channels)
    soundfile.write(path, 0.8 * samples / np.abs(samples).max(), RATE)


def write_table(path, *columns, header=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")


def write_voices(corpus, open_corpus, solo, guitar):
    voice, notes = solo.voice.samples, solo.notes
    table = notes.onset, notes.offset, notes.midi
    for i in range(12):
        write(corpus / f"mir1k_train/singer_{i}.wav", guitar[: len(voice)], voice)
        write_table(corpus / f"mir1k_train/singer_{i}.ref.f0.csv", solo.pitch.times, solo.pitch.hz)
    for i in range(9):
        write(corpus / f"ssvd/{i}.flac", voice)
        write_table(corpus / f"ssvd/{i}.ref.csv", *table, header="onset,offset,midi")
    for i in range(6):
        write(corpus / f"makam/{i}.wav", voice)
    for i, name in enumerate(("Singer", "Other", "AMairena")):
        write_table(
            corpus / f"tonas_notes/{i}-D_{name}.ref.csv", *table, header="onset,offset,midi"
        )
        write(corpus / f"talk_train/radio_{i}.wav", voice)
        write(open_corpus / f"vocadito/vocadito_{i}.flac", voice)
    write(corpus / "extra/jaleo_1.wav", voice[:RATE])


def write_words(corpus, voice):
    for name in ("a_learned_1950", "b_learned_1950", "c_perrate_1950", "d_pericon_1950"):
        write(corpus / f"verses/solea_{name}.mp3", voice)
        (corpus / f"verses/solea_{name}.verse.txt").write_text("la mar\nsalada", encoding="utf-8")
        (corpus / f"verses/solea_{name}.words.csv").write_text("letter,time\n2,1\n5,3\n")
    prompt, transcript = corpus / lyrics.PROMPTS / "uno.g722", corpus / lyrics.TRANSCRIPT
    for path in (prompt, transcript):
        path.parent.mkdir(parents=True)
    transcript.write_bytes(gzip.compress(b"uno: Marque la tecla\nbeep: [tono]\n"))
    samples = (2e4 * voice / np.abs(voice).max())[None, RATE : 3 * RATE].astype(np.int16)
    frame = av.AudioFrame.from_ndarray(samples, format="s16", layout="mono")
    frame.rate = RATE
    with av.open(prompt, "w") as file:
        file.mux(file.add_stream("g722", RATE, layout="mono").encode(frame))


@pytest.fixture(autouse=True)
def _denormals_again():
    """Training flushes them to zero in the whole process, which Hypothesis refuses."""
    yield
    pytest.importorskip("torch").set_flush_denormal(False)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    corpus, open_corpus, work = map(tmp_path_factory.mktemp, ("corpus", "open", "work"))
    cante = synthesise(0, duration_s=12, rate=RATE)
    solo, guitar = synthesise(1, duration_s=5, rate=RATE, guitar=False), cante.guitar.samples
    write_voices(corpus, open_corpus, solo, guitar)
    write_words(corpus, solo.voice.samples)
    for name in ("a_measured_1950", "b_learned_1950", "c_perrate_1950", "d_shouted_1950"):
        write(corpus / f"archive/solea_{name}.mp3", cante.signal.samples)
    write(corpus / "jaleos/solea_d_shouted_1950.mp3", cante.signal.samples)
    for palo in ("tangos", "bulerias", "alegrias", "sevillanas"):
        write(corpus / f"extra/{palo}.mp3", cante.signal.samples[: 6 * RATE])
    string = pluck(np.random.default_rng(0), hz=220, ring_s=1, rate=RATE)
    write(corpus / "extra/guitar.mp3", guitar)
    for stroke in ("cajon", "sorda", "clara"):
        write(corpus / f"extra/{stroke}_1.wav", string[: RATE // 10])
    for chord in ("a", "am"):
        write(corpus / f"strums_train/{chord}_1.wav", string)
    write(open_corpus / "guitar/take.flac", guitar)
    write(open_corpus / "nylon/A3.flac", string)
    return corpus, open_corpus, work


def test_the_recipe_makes_every_network_that_ships_and_resumes_to_the_same(
    folders, tmp_path, monkeypatch
):
    monkeypatch.setattr(networks, "_session", lambda path: pytest.fail(f"it ran {path.name}"))

    def weights(output):
        corpus, open_corpus, work = map(str, folders)
        arguments = [corpus, open_corpus, "--work", work, "--effort", "1e-4", "--output", output]
        arguments += ["--shared", corpus]
        done = CliRunner().invoke(train.main, map(str, arguments), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return {path.name: path.read_bytes() for path in output.iterdir()}

    made = weights(tmp_path / "first")
    assert set(made) == {path.name for path in networks.WEIGHTS.iterdir()}
    for name, content in made.items():
        ours, shipped = map(load_onnxruntime().InferenceSession, (content, networks.WEIGHTS / name))
        inputs = {"inputs": np.ones((1, 52, shipped.get_inputs()[0].shape[2]), np.float32)}
        (outputs,), (expected,) = ours.run(None, inputs), shipped.run(None, inputs)
        assert outputs.shape == expected.shape, name
        assert np.isfinite(outputs).all(), name
    assert weights(tmp_path / "second") == made


def test_the_recipe_reads_no_kept_out_singer_and_no_measured_excerpt(folders, tmp_path):
    real = Recipe(*folders[:2], tmp_path).recordings()
    assert list(real.archive) == ["solea_b_learned_1950"]
    assert len(real.flamenco_melodies) == 2
    assert len(lyrics.read_verses(folders[0], PitchNetwork())) == 2

"""The index in a real browser."""


def test_it_follows_the_browsers_language_and_remembers_a_switch(studio, browser):
    studio.record("in/<i>soleá.wav")
    studio.record("in/vacía.wav").write_bytes(b"")
    studio.run("in", "analysis.mode=C major", formats="html")
    tab = browser.new_context(locale="es-ES").new_page()
    tab.goto((studio.out / "index.html").as_uri())
    tab.get_by_text("2 grabaciones").wait_for()
    good, bad = (row.locator("td").all_inner_texts() for row in tab.locator("tbody tr").all())
    assert (good[0], good[3], good[4]) == ("<i>soleá.wav", "mayor", "Do4")
    assert (bad[1], bad[-1]) == ("fallida", "el archivo está vacío")
    tab.get_by_label("Idioma").select_option("en")
    tab.reload()
    tab.get_by_text("the file is empty").wait_for()
    tab.get_by_label("Filter the recordings").fill("solea")
    tab.get_by_text("1 of 2 recordings").wait_for()

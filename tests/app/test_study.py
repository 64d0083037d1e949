"""Making a study from the library, hearing it, and correcting its lines."""

import csv

import pytest


def test_a_study_needs_a_name_and_stays_in_its_folder(app, archive):
    ids = [row["id"] for row in app.settled()["rows"].values()]
    refused = app.request("POST", app.path("studies"), ids=ids, name=" .. ")
    assert refused.json() == {"error": "give the study a name"}
    assert app.request("GET", app.path("studies/nothing/")).status_code == 404
    assert not (archive / "studies").exists()


@pytest.mark.slow
def test_the_list_is_studied_and_a_correction_is_kept(app, archive, page):
    from playwright.sync_api import expect

    app.settled()
    page.goto(app.address)
    expect(page.locator("#count")).to_contain_text("2")
    page.click("#open-study")
    page.fill("#study-name", "Soleá 1/2")
    page.click("#study-start")
    staff = page.locator('.staff[data-voice="2"]').first
    staff.click()
    page.wait_for_selector(".sounding", state="attached")
    assert page.inner_text("#status") == ""  # it would say so if only the notes played
    page.select_option("#line", "outside")
    with page.expect_navigation():
        page.click("#save")
    folder = archive / "studies" / "Soleá 1_2"
    (row,) = csv.DictReader((folder / "lines.csv").read_text("utf-8-sig").splitlines())
    assert (row["recording"], row["line"]) == ("soleá", "")
    outside = page.locator(".system", has_text="Fuera del esqueleto")
    outside.locator('.staff[data-voice="2"]').first.click()
    expect(page.locator("#chosen-name")).to_contain_text("corregido a mano")
    assert app.http.get(f"{page.url}synopsis.pdf").content == (folder / "synopsis.pdf").read_bytes()
    assert len(app.settled()["rows"]) == 2

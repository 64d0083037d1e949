"""Using the library's window as a person does."""

import base64

import pytest

from tests.app.client import PATIENCE_S

playwright = pytest.importorskip("playwright.sync_api")

_DROP = """async (files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt())], name));
  }
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def shows(locator, text):
    playwright.expect(locator).to_contain_text(text, timeout=1000 * PATIENCE_S)


def row(page, name):
    return page.get_by_role("row").filter(has=page.get_by_text(name, exact=True))


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def drop(page, files):
    page.evaluate(_DROP, {name: base64.b64encode(each).decode() for name, each in files.items()})

"""The whole book at the smoke profile, read in a real browser with no network."""

import json
import re
import shutil
from urllib.parse import unquote, urlparse

import nbformat
import papermill
import pytest
from playwright.sync_api import sync_playwright

from mebook.press.cli import main
from mebook.studies.catalogue import CHAPTERS

pytestmark = pytest.mark.xdist_group("book")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    out = tmp_path_factory.mktemp("book")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOKY_MAX_CPU_COUNT", "1")  # the other tests have the other core
        assert main(["build", "--profile", "smoke", "--out", str(out)]) == 0
    return out


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_outputs_are_clean_and_plain_code_agrees_with_the_package(book, chapter):
    notebook = nbformat.read(book / f"_sources/chapters/{chapter}.ipynb", 4)
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", ())]
    assert not [out for out in outputs if out.get("name") == "stderr"]
    printed = "".join(out.get("text", "") for out in outputs)
    assert "package: True" in printed and "False" not in printed
    results = json.loads((book / f"results/{chapter}/results.json").read_text("utf-8"))
    assert results["chapter"] == chapter and results["metrics"]


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_student_notebooks_run_under_plain_papermill_without_recordings(
    book, chapter, tmp_path, monkeypatch
):
    """Their units of work are in the cache from building the book."""
    monkeypatch.setenv("MEBOOK_DATA", str(tmp_path / "empty"))
    assert main(["notebooks", str(tmp_path), "--student"]) == 0
    done = papermill.execute_notebook(
        tmp_path / f"{chapter}.ipynb", None, {"profile": "smoke"}, progress_bar=False
    )
    shown = json.dumps([cell.get("outputs") for cell in done.cells])
    assert "returns nothing yet" in shown and "image/png" in shown
    assert not re.search(r"<<\w+", shown)


def test_the_primer_finds_the_left_hand_area(book):
    metrics = json.loads((book / "results/primer/results.json").read_text())["metrics"]
    x, y, z = metrics["recorded_peak_mni_mm"]["sLORETA"]
    assert x < -20 and -60 < y < 0 and z > 30
    assert metrics["simulated_peak_error_mm"]["Beamformer"] < 7


def test_every_page_works_from_disk(book, browser):
    context = browser.new_context(offline=True, viewport={"width": 375, "height": 700})
    page = context.new_page()
    faults = []
    page.on("requestfailed", lambda request: faults.append(request.url))
    # The theme declares this constant twice on every page, to no effect.
    page.on("pageerror", lambda e: "THEBE_JS_URL" in str(e) or faults.append(str(e)))
    paths = [p for p in book.rglob("*.html") if "_static" not in p.parts]
    assert len(paths) > len(CHAPTERS)
    for path in paths:
        assert path.stat().st_size < 10e6
        page.goto(path.as_uri())
        if n_formulas := page.locator("article .math").count():
            page.evaluate("MathJax.startup.promise")
            assert page.locator("article .math mjx-container").count() == n_formulas
            assert not page.locator("mjx-merror").count()
        assert not page.locator("article img:not([alt]), article img[alt='']").count()
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, path
        for link in page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)"):
            if (url := urlparse(link)).scheme == "file":
                assert (book / unquote(url.path)).exists(), (path, link)
        sliders = page.locator(".mebook-slider").all()
        assert sliders or path.parent.name != "chapters"
        for slider in sliders:
            handle = slider.locator("input")
            seen = set()
            for value in range(n := int(handle.get_attribute("max")) + 1):
                handle.fill(str(value))
                seen.add(slider.locator("img:visible").get_attribute("src"))
            assert len(seen) == n
    assert not faults

"""The whole book at the smoke profile, read in a real browser with no network."""

import json
from unittest.mock import Mock
from urllib.parse import unquote, urlparse

import nbformat
import pandas as pd
import papermill
import pytest
from released import assert_holds_as_much

from mebook.base.errors import RunError
from mebook.data import manifest
from mebook.press import site, source
from mebook.press.cli import main
from mebook.studies.catalogue import CHAPTERS, PAPERS

pytestmark = pytest.mark.xdist_group("book")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    out = tmp_path_factory.mktemp("book")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOKY_MAX_CPU_COUNT", "1")  # the other tests have the other core
        assert main(["build", "--profile", "smoke", "--out", str(out)]) == 0
    return out


@pytest.mark.parametrize(("chapter", "page"), source.pages())
def test_outputs_are_clean_and_plain_code_agrees_with_the_package(book, chapter, page):
    notebook = nbformat.read(
        book / f"_sources/{source.address(chapter, page)}.ipynb", 4
    )
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", ())]
    assert not [out for out in outputs if out.get("name") == "stderr"]
    printed = "".join(out.get("text", "") for out in outputs)
    assert "False" not in printed and "%|" not in printed
    assert page != "idea" or "package: True" in printed


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_results_hold_every_table_and_mark_the_recorded_ones(book, chapter):
    folder = book / "results" / chapter
    fetched = all(manifest.present(name) for name in manifest.datasets())
    assert_holds_as_much(folder, "public" if fetched else "simulated", chapter)
    results = json.loads((folder / "results.json").read_text("utf-8"))
    stand_ins = results.get("from_recorded_run", {"tables": [], "claims": []})
    tables = {path.stem: pd.read_csv(path) for path in folder.glob("tables/*.csv")}
    tables.pop("claims", None)
    assert {k for k, table in tables.items() if "origin" in table} == set(
        stand_ins["tables"]
    )
    assert [c["id"] for c in results["claims"] if "origin" in c] == stand_ins["claims"]
    assert bool(stand_ins["tables"]) == (chapter != "primer")
    assert "left out" not in json.dumps(results["claims"])


@pytest.mark.parametrize(("chapter", "page"), source.pages())
def test_student_notebooks_run_under_plain_papermill_without_recordings(
    book, chapter, page, tmp_path, monkeypatch
):
    """Their units of work are in the cache from building the book."""
    monkeypatch.setenv("MEBOOK_DATA", str(tmp_path / "empty"))
    monkeypatch.setenv("MEBOOK_OUT", str(tmp_path / "out"))
    assert main(["notebooks", str(tmp_path), "--student"]) == 0
    parameters = {"profile": "smoke"} if page == "analysis" else {}
    if parameters and chapter != "primer":
        parameters["experiments"] = "false"
    path = tmp_path / source.notebook_name(chapter, page)
    done = papermill.execute_notebook(path, None, parameters, progress_bar=False)
    shown = json.dumps([cell.get("outputs") for cell in done.cells])
    assert "image/png" in shown
    assert ("returns nothing yet" in shown) == (page == "idea" or chapter == "primer")
    assert (tmp_path / "out/results.json").exists() == (page == "analysis")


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
        if path.stem in PAPERS:  # where the first release had its chapters
            assert f"url={path.stem}/idea.html" in path.read_text("utf-8")
            continue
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
        assert sliders or path.stem not in ("idea", "primer")
        for slider in sliders:
            handle = slider.locator("input")
            seen = set()
            for value in range(n := int(handle.get_attribute("max")) + 1):
                handle.fill(str(value))
                seen.add(slider.locator("img:visible").get_attribute("src"))
            assert len(seen) == n
    assert not faults


def test_a_rebuild_renders_again_only_after_a_change(book, tmp_path, monkeypatch):
    monkeypatch.setattr(site, "_sphinx", Mock(side_effect=RunError("rendered")))
    command = ["build", "--profile", "smoke", "--out", str(tmp_path / "again")]
    assert main(command) == 0
    page = "chapters/primer.html"
    assert (tmp_path / "again" / page).read_bytes() == (book / page).read_bytes()
    monkeypatch.setattr(source, "filled", lambda text, values: f"{text} Edited.")
    assert main(command) == 1

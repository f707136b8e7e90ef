"""The viewer's page, in Chromium."""

import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from lab import PROGRAM, eupnea
from playwright.sync_api import expect, sync_playwright

LABELS_PX = 170


@pytest.fixture
def view(start):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, errors = browser.new_page(viewport={"width": 1170, "height": 800}), []
        page.on("pageerror", errors.append)

        def show(path):
            page.goto(start(PROGRAM, "view", path, "--no-open", stdout=subprocess.PIPE, text=True).stdout.readline())
            expect(page.locator("#span")).to_contain_text("of 25 s")
            return page

        yield show
        assert errors == []


def picture(page):
    return page.evaluate("document.querySelector('canvas').toDataURL()")


def test_zoom_exclude_a_breath_name_a_segment_and_rerun(view, study):
    eupnea("run", study)
    manifest, before = Path(study).read_bytes(), pd.read_parquet("results/breaths.parquet").query("recording == 'b01-baseline'")
    page = view(study)
    page.click("#whole")
    page.keyboard.press("+")
    expect(page.locator("#span")).to_contain_text("6.25 to 18.75 s")

    def x(time_s):
        return LABELS_PX + (time_s - 6.25) / 12.5 * 1000

    breath = before.iloc[8]
    page.mouse.move(x(breath.onset_s + 0.2), 300)
    expect(page.locator("#status")).to_contain_text("breath 9")
    for done in ("Excluded", "Restored", "Excluded"):
        page.mouse.click(x(breath.onset_s + 0.2), 300)
        expect(page.locator("#status")).to_contain_text(f"{done} breath 9")

    page.once("dialog", lambda dialog: dialog.accept("<i>calm</i>"))
    page.keyboard.down("Shift")
    page.mouse.move(x(7), 300)
    page.mouse.down()
    page.mouse.move(x(10), 300, steps=3)
    page.mouse.up()
    expect(page.locator("#edits")).to_have_text("<i>calm</i> ×")

    eupnea("run", study)
    segments = pd.read_parquet("results/segments.parquet").query("recording == 'b01-baseline'").set_index("segment")
    # The excluded breath has no say in the flow's offset, which moves the others a little.
    assert segments.vt_ml_mean["all"] == pytest.approx(before.vt_ml.drop(breath.name).mean(), rel=1e-4)
    assert segments.vt_ml_mean["all"] != pytest.approx(before.vt_ml.mean())
    assert list(segments.loc["<i>calm</i>", ["start_s", "end_s"]]) == pytest.approx([7, 10], abs=0.02)
    assert Path(study).read_bytes() == manifest


def test_a_file_is_panned_scaled_and_saved(view, study):
    page = view("data/b01/baseline.wdq")
    page.mouse.move(770, 300)
    page.mouse.down()
    page.mouse.move(270, 300, steps=3)
    page.mouse.up()
    expect(page.locator("#span")).to_contain_text("5.00 to 15.00 s")
    page.wait_for_load_state("networkidle")
    for key in ("]", "PageUp"):
        plain = picture(page)
        page.keyboard.press(key)
        assert picture(page) != plain
        page.keyboard.press("0")

    with page.expect_download() as table:
        page.click("#csv")
    assert pd.read_csv(table.value.path()).groupby("channel").time_s.agg(["min", "count"]).loc["Flow"].tolist() == [5, 10000]
    with page.expect_download() as image:
        page.click("#picture")
    assert Path(image.value.path()).read_bytes().startswith(b"\x89PNG")

"""The viewer's page, in Chromium."""

import re
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from lab import PROGRAM, eupnea
from playwright.sync_api import expect

LABELS_PX = 150
BREATHS_ROW_PX, BEATS_ROW_PX, TRACES_PX = 47, 66, 100


class Page:
    """One tab."""

    def __init__(self, browser, address):
        self.page = browser.new_page()
        self.page.goto(address)
        expect(self["span"]).to_contain_text("of 25 s")

    def __getitem__(self, name):
        return self.page.locator(f"#{name}")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def says(self, text):
        expect(self["status"]).to_contain_text(text)

    def point(self, time_s, y=TRACES_PX):
        from_s, to_s = map(float, re.search(r"([\d.]+) to ([\d.]+) s", self["span"].inner_text()).groups())
        box = self["traces"].bounding_box()
        self.page.mouse.move(
            box["x"] + LABELS_PX + (time_s - from_s) / (to_s - from_s) * (box["width"] - LABELS_PX), box["y"] + y, steps=2
        )

    def drag(self, from_s, to_s, y):
        self.point(from_s, y)
        self.page.mouse.down()
        self.point(to_s, y)
        self.page.mouse.up()

    def click(self, time_s, y=TRACES_PX):
        self.drag(time_s, time_s, y)

    def picture(self):
        return self.page.evaluate("new Promise(requestAnimationFrame).then(() => document.getElementById('traces').toDataURL())")


@pytest.fixture
def serve(start):
    return lambda path: start(PROGRAM, "view", path, "--no-open", stdout=subprocess.PIPE, text=True).stdout.readline().strip()


@pytest.fixture
def view(browser, serve, study):
    """The first recording of the neonatal example, analysed, from 5 to 15 s."""
    view = Page(browser, serve(study) + "#id=b01-baseline&from_s=5&to_s=15")
    expect(view["figures"]).to_contain_text("Tidal volume")
    return view


def table(name):
    eupnea("run", "study.yaml", "--no-report")
    return pd.read_parquet(f"results/{name}.parquet").query("recording == 'b01-baseline'").reset_index(drop=True)


def undo_and_redo(view, name, before):
    """Undo gives the table of `before` again, and redo the edited one."""
    after = table(name)
    assert not after.equals(before)
    for key, word, expected in [("Control+z", "Undone", before), ("Control+y", "Redone", after)]:
        view.press(key)
        view.says(word)
        pd.testing.assert_frame_equal(table(name), expected)
    return after


def test_a_breath_is_excluded_kept_and_restored(view):
    before, manifest = table("breaths"), Path("study.yaml").read_bytes()
    view.click(before.onset_s[8] + 0.2)
    expect(view["chosen-title"]).to_contain_text("Breath 9")
    expect(view["row"]).to_contain_text(f"{before.ti_s[8]:.3f}")
    assert view["loops"].locator("canvas").count() >= 2
    view.press("x")
    view.says("Excluded breath 9")
    expect(view["verdict"]).to_contain_text("Left out as excluded")
    expect(view["figures"]).to_contain_text(f"{len(before) - 1} of {len(before)}")
    excluded = undo_and_redo(view, "breaths", before)
    assert list(excluded.index[~excluded.included]) == [8]

    view["keep"].click()
    view.says("Kept breath 9")
    assert undo_and_redo(view, "breaths", excluded).included.all()
    view.press("u", "x")
    view.says("Restored breath 9")
    pd.testing.assert_frame_equal(table("breaths"), before)
    assert Path("study.yaml").read_bytes() == manifest


@pytest.mark.parametrize(
    ("name", "time", "row_px", "key"), [("breaths", "onset_s", BREATHS_ROW_PX, "a"), ("beats", "time_s", BEATS_ROW_PX, "b")]
)
def test_one_is_removed_and_added(view, name, time, row_px, key):
    before = table(name)
    row = before.index[before[time] > 9][0]
    view.click(before[time][row], row_px)
    view.press("d")
    view.says("Removed")
    removed = undo_and_redo(view, name, before)
    assert list(removed[time]) == list(before[time].drop(row))

    view.point(before[time][row] + 0.01)
    view.press(key)
    view.says("Added")
    added = undo_and_redo(view, name, removed)
    # A beat goes to the peak, and an onset stays where it was put.
    assert added[time][row] == pytest.approx(before[time][row] + (0.01 if name == "breaths" else 0), abs=0.006)
    assert "edited" in added["flags"][row] and added.included[row]


@pytest.mark.parametrize(("name", "time", "row_px"), [("breaths", "onset_s", BREATHS_ROW_PX), ("beats", "time_s", BEATS_ROW_PX)])
def test_one_is_moved_by_a_drag(view, name, time, row_px):
    before = table(name)
    row = before.index[before[time] > 9][0]
    view.drag(before[time][row], before[time][row] + 0.15, row_px)
    view.says("Moved")
    moved = undo_and_redo(view, name, before)
    assert len(moved) == len(before)
    assert moved[time][row] - before[time][row] == pytest.approx(0.15, abs=0.05)


def test_a_stretch_is_excluded_and_included(view):
    before = table("breaths")
    view.drag(7, 11, 8)
    view["exclude-stretch"].click()
    view.says("Excluded 7")
    excluded = undo_and_redo(view, "breaths", before)
    assert list(~excluded.included) == list((before.onset_s < 11) & (before.onset_s + before.ttot_s > 7))
    view.drag(6, 12, 8)
    view.press("i")
    view.says("Included")
    assert undo_and_redo(view, "breaths", excluded).included.all()


def test_a_name_that_is_used_again_adds_a_span_and_stays_text(view):
    before = table("segments")
    for from_s, said in [(6, "Named"), (11, "2 spans")]:
        view.drag(from_s, from_s + 3, 8)
        view.press("s")
        view["segment-name"].fill("<i>calm</i>")
        view.press("Enter")
        view.says(said)
    expect(view["edits"]).to_contain_text("segment <i>calm</i>")
    assert table("segments").set_index("segment").duration_s["<i>calm</i>"] == pytest.approx(6, abs=0.03)
    view.press("u", "u")
    expect(view["edits"]).to_be_empty()
    pd.testing.assert_frame_equal(table("segments"), before)


def test_the_keyboard_alone_checks_and_corrects(view):
    view.press("?")
    expect(view["help"]).to_contain_text("Go to the next problem")
    view.press("Escape", "g")
    view.page.keyboard.type("0:20\n")
    expect(view["span"]).to_contain_text("15.00 to 25.00 s")
    view.press(".", "Shift+ArrowRight", "Shift+ArrowRight", "m")
    view.says("Moved the onset")
    view.press(",", "v", ",", "v", "x")
    view.says("Excluded")
    view.press("Shift+C")
    expect(view["tally"]).to_contain_text("1 of 6 checked")
    expect(view["span"]).not_to_contain_text("b01-baseline")
    counts = ["checked", "breaths_added", "breaths_removed", "stretches_excluded"]
    assert table("recordings")[counts].iloc[0].tolist() == [True, 1, 1, 1]
    view.press("u")
    view.says("Undone: Ticked b01-baseline")
    assert not table("recordings").checked[0]


def test_the_worst_recording_comes_first_and_its_problems_are_visited(browser, serve, study):
    Path(study).write_text(
        Path(study).read_text()
        + "overrides:\n  - {where: {subject: b02, condition: caffeine}, analyses: {breaths: {pause_s: 0.01}}}\n"
    )
    view = Page(browser, serve(study))
    expect(view["span"]).to_contain_text("b02-caffeine")
    first = view["recordings"].locator("button").first
    expect(first).to_contain_text(re.compile("b02-caffeine.*breaths left out \\(pause"))
    expect(view["figures"]).to_contain_text("Breaths included")
    view.press("n")
    view.says(re.compile("Problem 1 of .*left out: pause"))
    expect(view["verdict"]).to_contain_text("Left out as pause. The breath ends in a pause")


def test_nothing_is_edited_out_of_view_or_by_a_held_key_and_a_refused_undo_can_be_tried_again(view):
    view.point(7.75)
    view.press("End", "a")
    view.says(re.compile("Added|too near"))
    assert not (table("breaths").onset_s - 7.75).abs().lt(0.02).any()
    view.press("u", "Home")
    for _ in range(6):
        view.page.keyboard.down("c")
    view.says("Ticked")
    assert table("recordings").checked[0]
    text = Path("study.yaml").read_text()
    Path("study.yaml").write_text(text + "mistake: 1\n")
    view.press("u")
    view.says("Not done")
    Path("study.yaml").write_text(text)
    view.says("read again")
    view.press("u")
    view.says("Undone: Ticked")


def test_two_tabs_see_and_keep_each_others_edits(browser, view):
    other = Page(browser, view.page.url)
    expect(other["figures"]).to_contain_text("Tidal volume")
    for tab, time_s in [(view, 7), (other, 12)]:
        tab.click(time_s)
        tab.press("x")
    for tab in (view, other):
        expect(tab["edits"].locator("li")).to_have_count(2)
    assert (~table("breaths").included).sum() == 2


def test_the_address_keeps_the_place_and_a_changed_manifest_is_picked_up(view):
    view.press("ArrowRight")
    view.page.wait_for_url(re.compile("from_s=7.5"))
    view.page.reload()
    expect(view["span"]).to_contain_text("b01-baseline · 7.50 to 17.50 s")
    expect(view["figures"]).to_contain_text("Tidal volume")
    text = Path("study.yaml").read_text()
    Path("study.yaml").write_text(text + "mistake: 1\n")
    expect(view["alert"]).to_contain_text("mistake")
    Path("study.yaml").write_text(re.sub("(?m)^study:.*", "study: Renamed", text))
    expect(view["title"]).to_have_text("Renamed")
    expect(view["alert"]).to_be_hidden()
    expect(view["span"]).to_contain_text("7.50 to 17.50 s")


def test_a_failed_read_is_shown_as_an_error(view):
    Path("data/b01/baseline.wdq").write_bytes(b"")
    view.press("End")
    expect(view["alert"]).to_contain_text("baseline.wdq")


def test_a_file_is_panned_scaled_and_saved(browser, serve, study):
    view = Page(browser, serve("data/b01/baseline.wdq"))
    expect(view["span"]).to_contain_text("0.00 to 10.00 s")
    view.press("ArrowRight", "ArrowRight")
    expect(view["span"]).to_contain_text("5.00 to 15.00 s")
    view.page.wait_for_url(re.compile("from_s=5"))
    for key in ("]", "PageUp", "h"):
        plain = view.picture()
        view.press(key)
        assert view.picture() != plain
        view.press("0")

    with view.page.expect_download() as samples:
        view["csv"].click()
    assert pd.read_csv(samples.value.path()).groupby("channel").time_s.agg(["min", "count"]).loc["Flow"].tolist() == [5, 10000]
    with view.page.expect_download() as image:
        view["picture"].click()
    assert Path(image.value.path()).read_bytes().startswith(b"\x89PNG")
    view.drag(10, 8, TRACES_PX)
    expect(view["span"]).not_to_contain_text("5.00 to")

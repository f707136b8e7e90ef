"""The report, in Chromium."""

import shutil
from pathlib import Path

import pytest
from lab import REPOSITORY, eupnea

LEAST_LEGIBLE_PX = 10


@pytest.fixture
def report(browser):
    """Of the crossover example, with a warning in two recordings and a window around each marker."""
    shutil.copytree(REPOSITORY / "studies/crossover", ".", dirs_exist_ok=True, ignore=shutil.ignore_patterns("results"))
    study = Path("study.yaml")
    study.write_text(
        study.read_text().replace("      stage:", '      step: {each: "* W", around_breaths: [-3, 6]}\n      stage:')
    )
    Path("study.edits.yaml").write_text(
        "{version: 1, recordings: {p03-drug-2: {add_beats: [7]}, p02-drug-1: {add_beats: [9], exclude: [[0, 61]]}}}"
    )
    eupnea("run", study)
    page = browser.new_page()
    page.goto(Path("results/report.html").resolve().as_uri())
    return page


def test_the_table_of_quality_starts_with_the_worst_and_sorts_from_the_keyboard(report):
    names = report.locator("#quality-table tbody th")
    assert set(names.all_inner_texts()[:2]) == {"p02-drug-1", "p03-drug-2"}
    report.get_by_role("button", name="Recording").press("Enter")
    rising = names.all_inner_texts()
    assert rising == sorted(rising)
    report.keyboard.press("Enter")
    assert names.all_inner_texts() == rising[::-1]


def test_a_warning_is_said_once_and_has_no_backticks(report):
    text = report.locator("body").text_content()
    assert text.count("add_beats meets nothing at … s") == text.count("meets nothing") == 1
    assert "p02-drug-1 (9), p03-drug-2 (7)" in text
    assert "`" not in text


def test_n_counts_only_the_subjects_that_have_a_value(report):
    # One subject has this group, and its rest is excluded.
    assert "drug, visit 1, rest n = 0" in report.locator("summary").all_inner_texts()


def test_stages_and_events_have_a_line_for_each_subject_and_condition(report):
    for title in ("Tidal volume: stage", "Size of breaths: step"):
        plot = report.locator("figure", has_text=title).locator("div > svg")
        assert [plot.locator(f'polyline[stroke="{colour}"]').count() for colour in ("#0072B2", "#D55E00")] == [3, 3]


def test_folded_parts_are_printed(report):
    report.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = false))")
    last = report.locator("details.recording figure").last
    assert not last.is_visible()
    report.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert last.is_visible()


def test_text_is_legible_in_a_narrow_window(report):
    report.set_viewport_size({"width": 380, "height": 800})
    sizes_px = report.evaluate(
        "[...document.querySelectorAll('svg text')].map((one) => one.getAttribute('font-size') * one.ownerSVGElement.getScreenCTM().a)"
    )
    assert min(sizes_px) >= LEAST_LEGIBLE_PX
    assert report.evaluate("document.documentElement.scrollWidth") <= 380

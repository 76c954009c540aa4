"""Fingers on a phone, upright and sideways."""

import pytest
from playwright.sync_api import expect

from tests.browsing import box, click, expect_outcome, query, settle, visit

UPRIGHT, SIDEWAYS = (390, 664), (844, 340)


def swipe(page, key, share, dx, dy):
    """Land on a share of a slider's track, and move. Returns what lifts the finger."""
    track = page.locator(f"[data-key={key}] .track").bounding_box()
    x, y = track["x"] + share * track["width"], track["y"] + track["height"] / 2
    screen = page.context.new_cdp_session(page)

    def touch(kind, *points):
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [*points]})

    touch("touchStart", {"x": x, "y": y})
    for i in range(1, 9):
        touch("touchMove", {"x": x + dx * i / 8, "y": y + dy * i / 8})
    return lambda: touch("touchEnd")


def expect_picture_beside(page, key):
    expect(page.locator("#picture")).to_be_in_viewport(ratio=0.99)
    expect(page.locator(f"[data-key={key}] .track")).to_be_in_viewport(ratio=0.99)
    picture, side = (page.locator(part).bounding_box() for part in ("#picture", ".side"))
    assert picture["y"] + picture["height"] <= side["y"] or picture["x"] >= side["width"]


@pytest.mark.parametrize("size", [UPRIGHT, pytest.param(SIDEWAYS, marks=pytest.mark.long)])
def test_a_drag_or_a_tap_moves_a_slider_and_a_scroll_does_not(new_page, site, size):
    page = new_page(*size, has_touch=True, is_mobile=True)
    visit(page, site + "sisv")
    lift = swipe(page, "sigma2", 0.1, 0.8 * page.locator(".track").first.bounding_box()["width"], 6)
    expect_outcome(page, "extinction")
    expect_picture_beside(page, "sigma2")
    expect(page.locator("#echo")).to_be_in_viewport()
    lift()
    page.locator("[data-key=sigma2] .track").tap()
    expect(box(page, "sigma2")).to_have_value("1")
    swipe(page, "sigma1", 0.8, 12, -60)()
    page.wait_for_function("document.querySelector('.side').scrollTop > 0")
    settle(page)
    assert box(page, "sigma1").input_value() == query(page)["sigma1"] == "0.1"


@pytest.mark.long
@pytest.mark.parametrize("size", [UPRIGHT, SIDEWAYS])
def test_a_lessons_step_by_finger(new_page, site, size):
    page = new_page(*size, has_touch=True, is_mobile=True)
    visit(page, site + "sis?lesson=noise&step=3")
    click(page, "C At zero")
    expect_picture_beside(page, "sigma")
    swipe(page, "sigma", 0.3, 0.3 * page.locator(".asked .track").bounding_box()["width"], 0)()
    expect(page.locator(".current .reckoning")).to_contain_text("Your guess ✓")
    expect(page.locator(".current .explain")).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]


@pytest.mark.long
@pytest.mark.parametrize("width", [390, 1366])
def test_a_long_number_fits_its_box(new_page, site, width):
    page = new_page(width, 768)
    visit(page, site + "sis?N=1000000&beta=0.0000012345&sigma=0&alpha=0&seed=1000000")
    page.get_by_text("Seed, paths").click()
    for key in ("N", "beta", "seed"):
        assert box(page, key).evaluate("e => e.value.length > 6 && e.scrollWidth <= e.clientWidth")

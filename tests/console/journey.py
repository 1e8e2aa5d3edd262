"""A clinician's first fitting and follow-up visit, in the browser, with no command typed.

The test and the tool for the guide's pictures both take these steps. `look` is told of each.
"""

import re
import time

from playwright.sync_api import expect

from fogd.config.positions import NODES

REACTION_S = 0.7
SLOW_MS = 120_000


def press(page, words):
    """By keyboard, which also shows that each control can take the focus."""
    name = re.compile(f"^{re.escape(words)}")
    control = page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).last
    expect(control).to_be_enabled(timeout=SLOW_MS)
    expect(control).not_to_have_attribute("aria-busy", "true", timeout=SLOW_MS)
    control.press("Enter")


def see(page, words):
    expect(page.get_by_text(words).filter(visible=True).first).to_be_visible(timeout=SLOW_MS)


def sign_in(page, url, passphrase, look=lambda name: None):
    page.goto(url)
    look("sign-in")
    page.get_by_label("This device's passphrase").fill(passphrase)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Lock", exact=True)).to_be_visible(timeout=SLOW_MS)


def set_up(page, clinic, look):
    see(page, "This device has not been fitted yet")
    look("new-device")
    press(page, "Start the fitting")
    page.get_by_label("The patient's code").fill("P-017")
    look("patient")
    page.keyboard.press("Enter")
    see(page, "Lay the sensors on the table")
    look("pairing-start")
    press(page, "Find the sensors")
    for node in NODES:
        see(page, f"Shake the sensor for the {node}")
        clinic.shaken.clear()
        if node == "thigh":
            look("pairing")
        clinic.shaken.add(node)
    see(page, "That is all")
    clinic.shaken.clear()
    look("paired")
    press(page, "Save")
    see(page, "Next: the volume")
    press(page, "Set the clock")
    see(page, "The device's clock is set")
    look("sensors")
    press(page, "Next: the volume")


def fit_sound(page, clinic, look, walks_from_s):
    see(page, "A safe volume")
    clinic.play(walks_from_s)
    for shown in ("15", "20"):
        press(page, "+ Louder")
        expect(page.locator("#volume")).to_contain_text(shown)
    see(page, "Playing the cue")
    look("volume")
    press(page, "This volume is right")
    see(page, "Ask the patient to walk")
    see(page, "The patient takes")
    look("tempo")
    press(page, "This tempo is right")
    see(page, "The cue will be silent")
    look("walk-start")


def observe(page, clinic, look, span_s):
    """Holds the space bar through each labelled freeze, as late as a person would."""
    clinic.play(span_s[0])
    page.wait_for_timeout(4000)  # for the detector to forget the jump in the signal
    press(page, "Start the silent walk")
    see(page, "The cue is silent")
    began_s, is_down, holds = time.monotonic(), False, 0
    while clinic.patient_s() < span_s[1]:
        if bool(clinic.patient.freezes.holds(clinic.patient_s() - REACTION_S)) != is_down:
            is_down = not is_down
            holds += is_down
            (page.keyboard.down if is_down else page.keyboard.up)("Space")
            down_s = time.monotonic()
        if is_down and holds == 3 and time.monotonic() > down_s + 3:
            holds += 1
            look("walk")
        time.sleep(0.02)
    page.keyboard.up("Space")
    ended_s = time.monotonic()
    press(page, "End the walk")
    see(page, "Next: the proposal")
    look("walk-done")
    return began_s, ended_s


def accept(page, clinic, look, freezes_after_s):
    """Returns whether there was a change to accept."""
    press(page, "Next: the proposal")
    see(page, "Working out a proposal")
    look("working")
    see(page, "The present settings cue")
    look("proposal")
    is_changed = page.get_by_role("button", name="Accept").is_visible()
    press(page, "Accept" if is_changed else "Keep the present settings")
    see(page, "Walk with the cue on")
    clinic.play(freezes_after_s)
    page.wait_for_timeout(6000)
    see(page, "The cue is playing")
    page.wait_for_timeout(2000)
    look("cue")
    press(page, "Finish")
    see(page, "The fitting is done")
    look("done")
    press(page, "Back to the device")
    expect(page.locator("h1")).to_have_text("Protected")
    look("device")
    return is_changed


def open_report(page):
    report = page.frame_locator("iframe")
    expect(report.locator("body.hosted")).to_be_visible(timeout=SLOW_MS)
    return report


def drag(page, handle, by_px):
    handle.scroll_into_view_if_needed()
    page.wait_for_timeout(1000)  # until the scroll is drawn, Chromium aims at the wrong frame
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + by_px, y, steps=4)
    page.mouse.up()


def follow_up(page, look):
    """Reviews two detections, lowers the sensitivity, notes a dose, and returns the downloads."""
    press(page, "Days")
    report = open_report(page)
    look("days")
    report.locator("#list button").nth(-2).press("Enter")
    drag(page, report.locator("#edge-start .grip"), -30)
    expect(report.locator("#saved")).to_have_text("Saved.")
    look("review")
    report.locator("#next").press("Enter")
    report.locator("#false").press("Enter")
    expect(report.locator("#saved")).to_have_text("Saved.")
    for _ in range(2):
        report.locator("#sensitivity").press("ArrowRight")
    report.locator("#apply").press("Enter")
    see(page, "Apply this threshold?")
    look("apply")
    press(page, "Save")
    expect(page.locator("dialog")).to_have_count(0)

    press(page, "Doses")
    page.get_by_label("Time").fill("00:00")
    page.get_by_label("Medicine").fill("levodopa <b>100</b> mg")
    page.keyboard.press("Enter")
    expect(page.locator(".entry", has_text="levodopa <b>100</b> mg")).to_be_visible(timeout=20_000)
    look("doses")

    press(page, "Settings")
    see(page, "Most often changed")
    look("settings")
    press(page, "History")
    see(page, "Threshold tried in the report")
    look("history")

    press(page, "Take away")
    see(page, "The recordings")
    look("take-away")
    downloads = []
    for words in ("Download the report", "Download the table", "Download the recordings"):
        with page.expect_download(timeout=SLOW_MS) as download:
            press(page, words)
        downloads.append(download.value)
    return downloads


def hand_over(page, look):
    press(page, "Next patient")
    page.get_by_label("The next patient's code").fill("P-018")
    look("next-patient")
    page.keyboard.press("Enter")
    see(page, "Put the sensors on")

"""Use a report and the live page in headless Chromium, as a person would.

Usage: read_pages.py BINARY
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

SCRIPT = Path(__file__).parent / "every_figure.gx"
# Software rendering on a busy machine is slow, and a wait ends as soon as it can.
PATIENCE_MS = 180_000
FLAGS = ["--enable-unsafe-swiftshader", "--disable-background-networking", "--disable-component-update"]


def read_report(page: Page, binary: str, folder: Path) -> None:
    report = folder / "report.html"
    subprocess.run([binary, "run", SCRIPT, "--report", report], check=True, stdout=subprocess.DEVNULL)
    requests: list[str] = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    page.wait_for_selector("body[data-state=drawn]")
    expect(page.locator("figure[data-state=drawn]")).to_have_count(5)
    expect(page.locator(".no-webgl")).to_have_count(0)
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [report.as_uri()], requests

    scene, family, lines, errors = (page.locator("figure").nth(at) for at in range(4))
    expect(page.locator("main b, main img, main .legend a")).to_have_count(0)
    expect(family.locator("h2")).to_have_text("</script><b>bold</b>")
    expect(lines.locator(".legendtext").first).to_have_text("<a href='x'>link</a>")
    expect(lines.locator(".xtitle")).to_have_text("<b>turn</b> [deg]")
    expect(errors.locator(".textpoint")).to_contain_text("2 µm")

    # Circles of 8 mm along 20 mm must cover 28 by 8 on the screen too.
    drawn = family.locator(".scatterlayer").evaluate(
        "layer => layer.getBBox().width / layer.getBBox().height"
    )
    assert abs(drawn - 28 / 8) < 0.02, drawn

    # At the end of the motion the ball's centre has risen by a quarter of the lead.
    scene.locator("input").fill("4")
    expect(scene.locator("output")).to_have_text("turn = 90 deg")
    top = scene.locator(".canvas").evaluate("plot => Math.max(...plot.data.find(t => t.name == 'tool').z)")
    assert abs(top - (2.5 + 4)) < 1e-4, top

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    pixels = "copy.getContext('2d').getImageData(0, 0, copy.width, copy.height).data"
    assert scene.locator(".printed").evaluate(f"copy => new Set({pixels}).size") > 100, "it prints blank"


def follow_watch(page: Page, binary: str, folder: Path) -> None:
    script = folder / "disc.gx"
    text = "param radius = 4 mm\noutput diameter = 2 * radius\nprofile disc = circle(origin, radius)\n"
    script.write_text(text)
    command = [binary, "watch", str(script), "--no-open"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as watch:
        try:
            assert watch.stdout
            page.goto(watch.stdout.readline().strip())
            outputs, errors, field = (
                page.locator("#outputs"),
                page.locator("#errors"),
                page.get_by_label("radius"),
            )
            expect(outputs).to_contain_text("8 mm")
            field.fill("1 in")
            field.press("Enter")
            expect(outputs).to_contain_text("50.8 mm")
            script.write_text(text + "output wrong = radius + 1 s\n")
            expect(errors).to_contain_text("disc.gx:4")
            expect(page.locator("main.stale")).to_contain_text("50.8 mm")
            script.write_text(text.replace("2 *", "3 *"))
            expect(outputs).to_contain_text("76.2 mm")
            expect(errors).to_be_hidden()
            page.get_by_role("button", name="Reset", exact=True).click()
            expect(outputs).to_contain_text("12 mm")
            expect(page.locator("figure[data-state=drawn]")).to_have_count(1)
        finally:
            watch.kill()


def main() -> None:
    chromium = shutil.which("chromium") or sys.exit("chromium is not on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        page = playwright.chromium.launch(executable_path=chromium, args=FLAGS).new_page()
        page.set_default_timeout(PATIENCE_MS)
        faults: list[str] = []
        page.on("pageerror", lambda error: faults.append(error.message))
        read_report(page, sys.argv[1], Path(folder))
        follow_watch(page, sys.argv[1], Path(folder))
        assert not faults, faults
    print("the report and the live page work in Chromium")


if __name__ == "__main__":
    main()

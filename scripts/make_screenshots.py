"""Take the screenshots in docs/images, from the Illapel example on a fresh app.

python -m scripts.make_screenshots
"""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from scenes.app import App

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def save(picture: bytes, name: str) -> None:
    """With a palette, which makes the file several times smaller."""
    image = Image.open(io.BytesIO(picture)).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE).save(
        IMAGES / f"{name}.png", optimize=True
    )


def photograph(page: Page, address: str) -> None:
    page.goto(address)
    save(page.screenshot(), "start")
    page.get_by_role("button", name="Run the Illapel example").click()
    page.wait_for_selector(".drawn", timeout=600_000)
    save(page.screenshot(), "result")

    tracks = page.locator("figure", has=page.get_by_role("heading", name="Pierce-point tracks"))
    page.evaluate("Ionolocate.highlight(document.querySelector('#waveform .plot').data[0].meta)")
    box = tracks.bounding_box()
    row = {"x": 0, "y": box["y"] - 16, "width": 1280, "height": box["height"] + 32}
    save(page.screenshot(clip=row, full_page=True), "fits")

    page.set_viewport_size({"width": 390, "height": 980})
    page.reload()
    page.wait_for_selector(".drawn", timeout=600_000)
    save(page.screenshot(), "phone")


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        app = App(Path(folder) / "data", "--no-live").start()
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            photograph(browser.new_page(viewport={"width": 1280, "height": 980}), app.url)
        finally:
            app.stop()


if __name__ == "__main__":
    main()

"""Remake the README's picture, which needs Chromium: python -m docs.images.remake"""

from io import BytesIO
from pathlib import Path

from PIL import Image

from benchmarks.explorer import open_page

with open_page(viewport={"width": 1360, "height": 1018}) as (page, _):
    page.get_by_role("button", name="Run to 2100").click()
    page.locator("#headline", has_text="by 2100").wait_for()
    page.evaluate(
        "document.activeElement.blur(); document.querySelector('#builder').scrollTo(0, 0)"
    )
    page.mouse.move(0, 0)
    picture = Image.open(BytesIO(page.screenshot())).convert("RGB")
# A palette makes the file a third of the size.
small = picture.quantize(256, Image.Quantize.MEDIANCUT)
small.save(Path(__file__).with_name("explore.png"), optimize=True)

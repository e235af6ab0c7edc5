"""A page in Chromium."""

import shutil

import pytest

QUIET = "gpu quic background-networking component-update sync"


def opened(file):
    """Its text, and the widths of its images. It must fetch nothing, log nothing, fit the window and hold no markup
    from a user's text."""
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("There is no chromium on the PATH")
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    address, faults, requests = file.as_uri(), [], []
    with api.sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in QUIET.split())]
        page = playwright.chromium.launch(executable_path=chromium, args=flags).new_page()
        # Early versions of Playwright set an attribute on the handler, which `faults.append` itself cannot take.
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
        text, injected = page.inner_text("body"), page.locator("b, i, script").count()
        overflows = page.evaluate("document.documentElement.scrollWidth > innerWidth")
    assert not faults
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert (injected, overflows) == (0, False)
    return text, widths

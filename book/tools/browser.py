"""Chromium, for printing the pages and for testing them."""

import shutil

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
ARGUMENTS = ["--disable-quic"]
MATHS_IS_SET = (
    "[...document.querySelectorAll('.math')].every(x => x.querySelector('mjx-container'))"
)

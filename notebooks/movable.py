"""A figure that the reader moves with a slider. Every frame is drawn here, so it needs no server."""

from base64 import b64encode
from html import escape
from io import BytesIO

import matplotlib.pyplot as plt
from IPython.display import HTML
from PIL import Image

MOVE = """
const box = this.closest('.movable');
box.querySelectorAll('img').forEach((frame, k) => frame.hidden = k != this.value);
const reading = box.querySelector('img:not([hidden])').alt;
box.querySelector('output').textContent = reading;
this.setAttribute('aria-valuetext', reading);
"""
# Where scripts do not run, the slider stays hidden and the still frame stands alone.
REVEAL = "document.querySelectorAll('.movable label').forEach(label => label.hidden = false)"


def slider(label, draw, values, still):
    """`draw(value)` makes a figure, and returns a sentence on what it shows."""
    values, frames, readings = list(values), [], []
    for value in values:
        readings.append(escape(draw(value)))
        hidden = "" if value == still else " hidden"
        frames.append(f'<img alt="{readings[-1]}" src="{_taken_frame()}"{hidden}>')
    start = values.index(still)
    return HTML(
        f'<div class="movable tex2jax_ignore mathjax_ignore">{"".join(frames)}'
        f'<label hidden>{escape(label)} <input type="range" min="0" max="{len(values) - 1}" '
        f'value="{start}" autocomplete="off" oninput="{escape(MOVE)}"></label> '
        f"<output>{readings[start]}</output></div><script>{REVEAL}</script>"
    )


def _taken_frame():
    drawn, packed = BytesIO(), BytesIO()
    plt.savefig(drawn, format="png", dpi=110)
    plt.close()
    Image.open(drawn).convert("RGB").save(packed, "webp", quality=88)
    return "data:image/webp;base64," + b64encode(packed.getvalue()).decode()

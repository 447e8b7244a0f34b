"""Copy the front page's picture out of its notebook, so that the README can show it too."""

from base64 import b64decode

from book.tools.chapters import ROOT, figure, read

FILE = ROOT / "book" / "ten_futures.png"


def drawn() -> bytes:
    cells = read("01_generation_expansion").cells
    cell = next(cell for cell in cells if figure(cell).get("name") == "fig-ten-futures")
    return b64decode(cell.outputs[-1].data["image/png"])


if __name__ == "__main__":
    FILE.write_bytes(drawn())

"""A figure as files for print, and as pictures for the page. Equal data give equal bytes."""

import base64
import io
from dataclasses import dataclass

import numpy as np
from PIL import Image

from experiments.report import style

_PIXELS_PER_INCH = 140  # on a wide screen
_PHONE_DPI = 200


@dataclass(frozen=True)
class Pictures:
    """`screen` and `phone` are data URLs. A figure that is one column wide needs no `phone`."""

    files: dict[str, bytes]
    width: int
    screen: str
    phone: str | None


def pictures(figure: style.ReportFigure) -> Pictures:
    """This rearranges the figure, which is of no use afterwards."""
    png, pdf = io.BytesIO(), io.BytesIO()
    image = _raster(figure)
    image.save(png, "png", dpi=(style.DPI, style.DPI))
    figure.set_layout_engine("none")  # the layout is done, and is most of the time
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    inches, phone = figure.get_figwidth(), None
    if inches > style.COLUMN:
        style.stack(figure)
        figure.set_dpi(_PHONE_DPI)
        phone = _data_url(_raster(figure))
    files = {"png": png.getvalue(), "pdf": pdf.getvalue()}
    return Pictures(files, int(_PIXELS_PER_INCH * inches), _data_url(image), phone)


def _raster(figure: style.ReportFigure) -> Image.Image:
    raw = io.BytesIO()
    figure.savefig(raw, format="rgba", dpi=figure.dpi)
    pixels = np.frombuffer(raw.getvalue(), np.uint8).reshape(-1, int(figure.bbox.width), 4)
    return Image.fromarray(pixels[..., :3]).quantize(256, Image.Quantize.MEDIANCUT)


def _data_url(image: Image.Image) -> str:
    data = io.BytesIO()
    image.save(data, "png")
    return f"data:image/png;base64,{base64.b64encode(data.getvalue()).decode()}"

"""Controls that redraw the figure in a running kernel."""

import html
import traceback
from typing import Any

import ipywidgets
from IPython.display import display

from reservelib._explore._controls import Control
from reservelib._explore._scene import Scene


def show_live(scene: Scene) -> None:
    """Display the controls above a figure that follows them."""
    picture, alt = scene.frame(scene.start)
    view = ipywidgets.HTML(picture.tag(alt))
    inputs = [_widget(control) for control in scene.controls]

    def redraw(_change: Any) -> None:
        try:
            picture, alt = scene.frame([widget.index for widget in inputs])
            view.value = picture.tag(alt)
        except Exception as error:
            # Raised from a callback it would reach only the log, and leave the old figure up.
            message = "".join(traceback.format_exception_only(error))
            view.value = f'<pre role="alert">{html.escape(message)}</pre>'

    for widget in inputs:
        widget.observe(redraw, names="index")
    display(ipywidgets.VBox([*inputs, view]))


def _widget(control: Control) -> ipywidgets.ValueWidget:
    common = {
        "index": control.start,
        "description": control.label,
        "style": {"description_width": "initial"},
        "layout": {"width": "36em", "max_width": "95%"},
    }
    if control.is_slider:
        options = list(zip(control.texts, control.values, strict=True))
        return ipywidgets.SelectionSlider(options=options, continuous_update=False, **common)
    return ipywidgets.Dropdown(options=control.texts, **common)

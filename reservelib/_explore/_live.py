"""Controls that redraw the figure in a running kernel."""

import html
import traceback
import uuid
from typing import Any

import ipywidgets
from IPython import get_ipython
from IPython.display import display

from reservelib._explore._controls import Control
from reservelib._explore._scene import Scene

# JupyterLab saves a widget's place but not the widget, and puts an error there on reopening.
HIDE_LOST_WIDGET = (
    "<style>.jp-OutputArea-child:has(.reservelib-still) + "
    ".jp-OutputArea-child:not(:has(.widget-vbox)) {display: none}</style>"
)


class Sliders(ipywidgets.VBox):
    """The controls and their figure. A front end with no widgets shows the repr."""

    def __repr__(self) -> str:
        return "Run this cell in Jupyter to move the sliders."


def show_live(scene: Scene) -> None:
    """Display the controls above a figure that follows them, and a still that outlasts both."""
    picture, alt = scene.frame(scene.start)
    still = f"still-{uuid.uuid4().hex}"
    # This rule is part of the widget, so the still is hidden for just as long as that is shown.
    hide_still = f"<style>.{still} {{display: none}}</style>"
    tag = picture.tag(alt)
    view = ipywidgets.HTML(tag + hide_still)
    inputs = [_widget(control) for control in scene.controls]

    def redraw(_change: Any) -> None:
        try:
            picture, alt = scene.frame([widget.index for widget in inputs])
            view.value = picture.tag(alt) + hide_still
        except Exception as error:
            # Raised from a callback it would reach only the log, and leave the old figure up.
            message = "".join(traceback.format_exception_only(error))
            view.value = f'<pre role="alert">{html.escape(message)}</pre>{hide_still}'

    for widget in inputs:
        widget.observe(redraw, names="index")
    if hasattr(get_ipython(), "kernel"):
        caption = html.escape(scene.caption(scene.start))
        picture.display(
            f'<div class="reservelib-still {still}">{tag}<p>Shown at {caption}. '
            f"Run the notebook to move the sliders.</p></div>{HIDE_LOST_WIDGET}",
            alt,
        )
    display(Sliders([*inputs, view]))


def _widget(control: Control) -> ipywidgets.ValueWidget:
    common = {
        "index": control.start,
        "description": control.label,
        "style": {"description_width": "initial"},
        "layout": {"width": "36em", "max_width": "95%"},
    }
    if control.is_slider:
        options = list(zip(control.texts, control.values, strict=True))
        # The browser holds back all but the newest value until a redraw ends, so none pile up.
        return ipywidgets.SelectionSlider(options=options, continuous_update=True, **common)
    return ipywidgets.Dropdown(options=control.texts, **common)

from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest
from bs4 import BeautifulSoup

from reservelib import plots


def test_a_figure_is_shown_once_with_its_description(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(kernel=None))
    monkeypatch.setattr("IPython.display.publish_display_data", lambda data, _: shown.append(data))
    figure = plt.figure(figsize=(2, 1), dpi=80)
    plots.show(alt='Density "falls" <fast>')
    (bundle,) = shown
    image = BeautifulSoup(bundle["text/html"], "html.parser").img
    assert (image["alt"], image["width"], image["height"]) == (
        'Density "falls" <fast>',
        "192",
        "96",
    )
    assert bundle["image/png"].startswith("iVBOR")
    assert not plt.fignum_exists(figure.number) and figure.dpi == 80


def test_bad_arguments_are_named():
    plt.close("all")
    with pytest.raises(ValueError, match="no figure"):
        plots.show()
    with pytest.raises(TypeError, match="fig must be"):
        plots.show("a sentence")
    with pytest.raises(ValueError, match="alt is empty"):
        plots.show(plt.Figure(), alt=" ")

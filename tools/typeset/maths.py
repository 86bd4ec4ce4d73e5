"""TeX as MathML, which browsers set by themselves."""

import re
from xml.etree import ElementTree

from docutils.utils.math.latex2mathml import tex2mathml
from markupsafe import Markup

MAX_LENGTH = 5_000
STYLE = Markup(
    """math { font-family: "Cambria Math", "STIX Two Math", "Latin Modern Math",
    "DejaVu Math TeX Gyre", math; }
  .formula { display: block; overflow-x: auto; overflow-y: hidden; padding: .4em 0; }
  mtd { padding: .2em .4em; }
  .ams-align mtd:nth-child(odd) { text-align: right; text-align: -webkit-right; padding-right: 0; }
  .ams-align mtd:nth-child(even) { text-align: left; text-align: -webkit-left; padding-left: 0; }
  .ams-align { math-style: normal; }
  .function { padding-left: .17em; }
  .boxed { border: 1px solid; padding: .3em; }"""
)
# What Jupyter accepts and docutils does not, and the nearest thing that it does.
_REWRITES = [
    (
        r"\\(?:label|tag\*?)\{[^{}]*\}|\\(?:nonumber|notag|hline|limits|[bB]igg?[lrm]?)(?![a-zA-Z])",
        " ",
    ),
    (r"\\(?:begin|end)\{(?:equation|displaymath)\*?\}|\\displaystyle", " "),
    (r"\\(begin|end)\{(?:align|eqnarray|split|gather|gathered|multline)\*?\}", r"\\\1{aligned}"),
    (r"\\begin\{array\}\{[^{}]*\}", r"\\begin{matrix}"),
    (r"\\end\{array\}", r"\\end{matrix}"),
    (r"\\dots(?![a-zA-Z])", r"\\ldots"),
    (r"\\(?:textbf|textit|textrm|mbox)(?![a-zA-Z])", r"\\text"),
    (r"\{\\rm ", r"\\mathrm{"),
    (r"\\\\\[[^\]]*\]", r"\\\\"),
    # TeX takes one digit for an argument.
    (r"(\\[dt]?frac)\s*(\d)\s*(\d)", r"\1{\2}{\3}"),
    (r"(\\[dt]?frac\s*|\\[dt]?frac\{[^{}]*\}|\\sqrt\s*|[_^])(\d)", r"\1{\2}"),
]
_APPLY = "\N{FUNCTION APPLICATION}"
_ATTRIBUTES = {"accent", "accentunder", "display", "displaystyle", "form", "linethickness"}
_ATTRIBUTES |= {"lspace", "rspace", "mathvariant", "movablelimits", "scriptlevel", "stretchy"}
_ATTRIBUTES |= {"class", "width", "minsize", "maxsize", "symmetric"}


def formula(tex: str, *, display: bool = False) -> Markup:
    """The formula typeset, or else as it was typed."""
    try:
        math = Markup(_mathml(tex, display))
    except Exception:  # docutils raises many kinds on TeX that it cannot follow
        math = Markup('<code class="untypeset">{}</code>').format(tex)
    return Markup('<span class="formula">{}</span>').format(math) if display else math


def _mathml(tex: str, display: bool) -> str:
    if len(tex) > MAX_LENGTH:
        raise ValueError("too long to be a formula")
    tag = re.search(r"\\tag\*?\{([\w. ]*)\}", tex)
    for pattern, replacement in _REWRITES:
        tex = re.sub(pattern, replacement, tex)
    tex += rf"\qquad\text{{({tag[1]})}}" if tag else ""
    converted = tex2mathml(tex.strip(), as_block=display)
    root = ElementTree.fromstring(converted.replace("&ApplyFunction;", _APPLY))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].replace("menclose", "mrow")
        element.attrib = {k: v for k, v in element.attrib.items() if k in _ATTRIBUTES}
        element.tail = None
        if element.tag == "mo" and element.text in ("/", _APPLY):  # as TeX spaces them
            element.attrib.update(lspace="0", rspace="0" if element.text == "/" else "0.17em")
        elif element.tag == "mo" and element.text == "'":
            element.text = "\N{PRIME}"
    for parent in root.iter():  # and a space before the name of a function
        for before, name, after in zip(parent, parent[1:], parent[2:], strict=False):
            if after.text == _APPLY and before.tag != "mo":
                name.set("class", "function")
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)

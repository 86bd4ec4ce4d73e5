"""Markdown as inert HTML: tags stay text, links lead nowhere, and only held pictures show."""

import base64
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup, escape
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from tools.typeset.maths import formula

MAX_TEXT = 100_000
MAX_PICTURES = 15_000_000
_SIGNATURES = {b"\x89PNG": "png", b"\xff\xd8\xff": "jpeg", b"GIF8": "gif", b"RIFF": "webp"}
_EMBEDDED = re.compile(r"data:image/[\w+.-]+;base64,([\w+/=]+)")
_IMG = re.compile(r"""<img\b[^<>]{0,200}?src=["']?(attachment:[^"'<>\s]+)[^<>]{0,200}>""")
_CODE_OR_BRACKETS = re.compile(r"(```.*?```|`[^`\n]*`)|(?<!\\)\\([(\[])(.{1,2000}?)\\[)\]]", re.S)


def markdown(text: str, attachments: Mapping[str, str] | None = None) -> Markup:
    """The text typeset. ``attachments`` holds the cell's pictures by name, in base 64."""
    pictures = dict(attachments or {})

    def attach(found: re.Match[str]) -> str:  # Colab writes a picture into the text itself
        pictures[name := f"embedded-{len(pictures)}"] = found[1]
        return f"attachment:{name}"

    text = _EMBEDDED.sub(attach, text)
    if len(text) > MAX_TEXT:
        text = text[:MAX_TEXT] + "\n\n[The rest of the text is left out.]"
    text = _CODE_OR_BRACKETS.sub(_with_dollars, _IMG.sub(r"![](\1)", text))
    state: dict[str, Any] = {"pictures": pictures, "shown": set(), "room": MAX_PICTURES}
    page = _parser().render(text, state)
    return Markup(page) + Markup().join(
        _picture(n, "", state) for n in sorted(pictures.keys() - state["shown"])
    )


def _with_dollars(found: re.Match[str]) -> str:
    fence = "$" if found[2] == "(" else "$$"
    return found[1] or f"{fence}{found[3].strip()}{fence}"


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
    parser.use(dollarmath_plugin, allow_labels=False, double_inline=True).use(amsmath_plugin)
    for kind in ("math_inline", "math_inline_double", "math_block", "amsmath"):
        parser.add_render_rule(kind, _maths)
    for kind in ("link_open", "link_close"):
        parser.add_render_rule(kind, lambda *_: "")
    parser.add_render_rule("image", _image)
    return parser


def _maths(_renderer: Any, tokens: Sequence[Token], place: int, *_: Any) -> str:
    return str(formula(tokens[place].content, display=tokens[place].type != "math_inline"))


def _image(_renderer: Any, tokens: Sequence[Token], place: int, _options: Any, state: Any) -> str:
    name = unquote(str(tokens[place].attrs["src"])).removeprefix("attachment:")
    return str(_picture(name, tokens[place].content, state))


def _picture(name: str, alt: str, state: dict[str, Any]) -> Markup:
    state["shown"].add(name)
    if name not in state["pictures"]:
        return escape(f"[The picture {name} is not in the notebook.]")
    if (size := len(state["pictures"][name])) > state["room"]:
        return escape(f"[The picture {name} is too large to show.]")
    state["room"] -= size
    try:
        content = base64.b64decode(state["pictures"][name])
    except ValueError:
        content = b""
    kind = next((kind for start, kind in _SIGNATURES.items() if content.startswith(start)), None)
    if kind is None:
        return escape(f"[The picture {name} is not a PNG, JPEG, GIF or WebP.]")
    tag = Markup('<img src="data:image/{};base64,{}" alt="{}">')
    return tag.format(kind, base64.b64encode(content).decode(), alt or "An attached picture")

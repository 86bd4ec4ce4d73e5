"""Pick what a lecture shows of a chapter: its question, figures, equations, sliders and checks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from markupsafe import Markup
from nbformat import NotebookNode

from tools.cells import SOLUTION_OPENING, tags
from tools.folding import ONLY_IN_JUPYTER
from tools.reader.solutions import unpack
from tools.typeset import markdown

QUICK_EXERCISES = 2
_FOR_READERS = (ONLY_IN_JUPYTER - {"book-values"}) | {"check"}
Cells = list[NotebookNode]
_DISPLAY = re.compile(r"\$\$.*?\$\$", re.DOTALL)
_MARKED = re.compile(r"\\boxed|\\tag")
_SENTENCE = re.compile(r"(?<=[.?!])\s+(?=[A-Z])")


@dataclass(frozen=True)
class Slide:
    """A slide. ``answer`` stays hidden until it is asked for."""

    kind: str
    title: Markup
    text: Markup = Markup()
    figure: Markup = Markup()
    answer: Markup = Markup()


def cells_to_run(cells: Cells) -> Cells:
    """The chapter, less what serves only Jupyter and the exercises that no slide shows."""
    cells = [cell for cell in unpack(cells) if not _FOR_READERS & set(tags(cell))]
    shown = {id(cell) for question, answer in _checks(cells) for cell in question + answer}
    return [cell for cell in cells if id(cell) in shown or not _is_exercise(cell)]


def slides(cells: Cells) -> list[Slide]:
    """The slides of a chapter that has been run, in its own order."""
    checks = {id(question[0]): (question, answer) for question, answer in _checks(cells)}
    prose = [c.source for c in cells if c.cell_type == "markdown" and not _is_exercise(c)]
    has_marked = any(_MARKED.search(shown) for text in prose for shown in _DISPLAY.findall(text))
    found = [_question(cells[0].source)]
    title, latest = found[0].title, list[str]()
    for cell in cells[1:]:
        if id(cell) in checks:
            question, answer = checks[id(cell)]
            found.append(
                Slide("check", Markup("Check yourself"), _shown(question), answer=_shown(answer))
            )
        elif _is_exercise(cell):
            continue
        elif cell.cell_type == "code":
            found += _figures(cell, title, latest)
        else:
            latest = _blocks(cell.source)
            for place, block in enumerate(latest):
                if block.startswith("#"):
                    title = _line(block.lstrip("# "))
                found += _key_points(latest, place, title, has_marked)
    return found


def _is_exercise(cell: NotebookNode) -> bool:
    return bool({"exercise", "solution", "self-check"} & set(tags(cell)))


def _checks(cells: Cells) -> list[tuple[Cells, Cells]]:
    """The self-checks with their answers, or failing those the first, quick exercises."""
    tag = "self-check" if any("self-check" in tags(cell) for cell in cells) else "exercise"
    found: list[tuple[Cells, Cells]] = []
    is_open = False
    for cell in cells:
        if "solution" in tags(cell):
            if is_open:
                found[-1][1].append(cell)
        elif tag not in tags(cell):
            is_open = False
        elif is_open and not found[-1][1] and cell.cell_type == "code":
            found[-1][0].append(cell)
        else:
            found.append(([cell], []))
            is_open = True
    return found if tag == "self-check" else found[:QUICK_EXERCISES]


def _blocks(text: str) -> list[str]:
    """The paragraphs, lists, headings and quotations, with each displayed formula whole."""
    text = _DISPLAY.sub(lambda found: re.sub(r"\n\s*\n", "\n", found[0]), text)
    return re.split(r"\n\s*\n|(?<=\n)(?=#+ )", re.sub(r"(?m)^(#+ .*)\n", r"\1\n\n", text).strip())


def _line(text: str) -> Markup:
    return Markup(str(markdown(text)).strip().removeprefix("<p>").removesuffix("</p>"))


def _question(opening: str) -> Slide:
    heading, *blocks = _blocks(opening)
    asked = [block for block in blocks if block.startswith(">")] or [b for b in blocks if "?" in b]
    return Slide(
        "question", _line(heading.lstrip("# ")), markdown("\n\n".join((asked or blocks)[:1]))
    )


def _key_points(blocks: list[str], place: int, title: Markup, has_marked: bool) -> Iterator[Slide]:
    """A result that is set off, an equation with the words that lead to it, or the answer.

    Where a chapter boxes or numbers some equations, the others are only steps.
    """
    block, before, after = blocks[place], ["", *blocks][place], [*blocks, ""][place + 1]
    if block.startswith(">"):
        yield Slide("key", title, markdown(block))
    elif _DISPLAY.search(block) and (_MARKED.search(block) or not has_marked):
        is_prose = block.startswith("$$") and before[:1] not in ("#", "$", ">", "|")
        lead = _SENTENCE.split(before)[-1] if is_prose else ""
        rest = _SENTENCE.split(after)[0] if after[:1].islower() else ""
        yield Slide("equation", title, markdown(f"{lead}\n\n{block}\n\n{rest}"))
    elif title == "The answer" and (before.startswith("#") or block.startswith("- ")):
        yield Slide("answer", title, markdown(block))


def _figures(cell: NotebookNode, title: Markup, latest: list[str]) -> Iterator[Slide]:
    for output in cell.outputs:
        data = output.get("data", {})
        if "reservelib-explore" in data.get("text/html", ""):
            yield Slide("slider", title, _predictions(latest), _output(output))
        elif "image/png" in data:
            words = "" if data.get("text/plain", "<").startswith("<") else data["text/plain"]
            has_caption = "<figcaption" in data.get("text/html", "")
            yield Slide("figure", title, markdown("" if has_caption else words), _output(output))


def _predictions(blocks: list[str]) -> Markup:
    """The questions that the text asks just before a slider."""
    lists = [block for block in blocks[-2:] if re.match(r"1\. |- ", block)]
    asked = [f"1. {s}" for block in blocks[-1:] for s in _SENTENCE.split(block) if s.endswith("?")]
    questions = lists[-1] if lists else "\n".join(asked)
    return markdown(f"**Predict, then move the slider.**\n\n{questions}")


def _shown(cells: Cells) -> Markup:
    """The text of the cells, and what their code shows."""
    pieces = []
    for cell in cells:
        if cell.cell_type == "markdown":
            pieces.append(markdown(cell.source.removeprefix(SOLUTION_OPENING)))
        pieces += map(_output, cell.get("outputs", []))
    return Markup().join(pieces)


def _output(output: NotebookNode) -> Markup:
    """The book's own output, whose HTML is trusted."""
    data = output.get("data", {})
    if "text/html" in data:
        return Markup(data["text/html"])
    if "image/png" in data:
        return Markup('<img alt="A figure" src="data:image/png;base64,{}">').format(
            data["image/png"]
        )
    if text := data.get("text/markdown") or data.get("text/latex"):
        return markdown(text)
    text = output.text if output.get("name") == "stdout" else data.get("text/plain", "")
    return Markup("<pre>{}</pre>").format(text) if text else Markup()

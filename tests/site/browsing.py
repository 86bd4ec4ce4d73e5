"""Read a built site in Chromium, cut off from every other host."""

import os
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 390, "height": 844}
THEME_NOISE = "THEBE_JS_URL"  # the theme declares it twice on every page, harmlessly


def find_chromium():
    """The browser named by CHROMIUM, or one on the path, or None."""
    names = [os.environ.get("CHROMIUM", ""), "chromium", "google-chrome", "chromium-browser"]
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    """A Chromium in which no name resolves but the loopback address."""
    rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return playwright.chromium.launch(
        executable_path=find_chromium(), args=[rules, "--no-proxy-server"]
    )


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def serve(folder):
    """Serve the folder on the loopback address, and yield its URL."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_QuietHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


def pages_of(site):
    """The book's pages: those that were built from a source file."""
    sources = (path for path in (site / "_sources").rglob("*") if path.is_file())
    return sorted(p.relative_to(site / "_sources").with_suffix(".html").as_posix() for p in sources)


def visit(page, url):
    """Load and typeset the page. Return the list in which its errors gather."""
    errors = []
    page.on("pageerror", lambda e: THEME_NOISE in e.message or errors.append(e.message))
    page.on("requestfailed", lambda request: errors.append(f"could not fetch {request.url}"))
    page.on("response", lambda r: r.status < 400 or errors.append(f"{r.status} for {r.url}"))
    page.goto(url)
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    return errors


def settle(page):
    """Wait until the page has been laid out and has finished moving."""
    page.evaluate("""async () => {
        for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
        document.getAnimations().forEach(animation => animation.finish());
    }""")


def unfold(page):
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    settle(page)


def untypeset(page):
    """Formulas that MathJax left alone or choked on, and TeX that was never seen as a formula."""
    return page.evaluate(r"""() => {
        const article = document.querySelector('article');
        const broken = '[data-mjx-error], [data-mml-node=mtext][fill=red]';
        const bad = [...article.querySelectorAll('.math')]
            .filter(m => !m.querySelector('mjx-container') || m.querySelector(broken));
        const prose = article.cloneNode(true);
        prose.querySelectorAll('pre, code, script, style, select, .math').forEach(e => e.remove());
        const raw = prose.textContent.match(/.{0,30}(\$\S|\\[a-zA-Z]{2,}).{0,30}/g) ?? [];
        return [...bad.map(m => m.textContent.slice(0, 80)), ...raw];
    }""")


def overflowing(page):
    """What sticks out of the window, unless it is inside something that scrolls."""
    return page.evaluate("""() => {
        const edge = document.documentElement.clientWidth + 1;
        const scrolls = e => e.tagName !== 'ARTICLE' &&
            (/auto|scroll/.test(getComputedStyle(e).overflowX) || scrolls(e.parentElement));
        const wide = [...document.querySelectorAll('article :not(svg *, mjx-assistive-mml *)')]
            .filter(e => e.getBoundingClientRect().right > edge && !scrolls(e.parentElement))
            .map(e => `${e.tagName}.${e.getAttribute('class')}: ${e.textContent.slice(0, 60)}`);
        return document.documentElement.scrollWidth > edge ? ['the page', ...wide] : wide;
    }""")


def slider_faults(page):
    """Work every control by keyboard, from its starting position, and say what goes wrong."""
    faults = []
    for box in page.locator(".reservelib-explore").all():
        image = box.locator("img")
        for control in box.locator("input, select").all():
            name = f"{control.get_attribute('aria-label')} of {image.get_attribute('alt')[:40]!r}"
            start = control.input_value()
            states = [control.evaluate(_STATE)]
            for key in ("Home", "End"):
                control.press(key)
                states.append(control.evaluate(_STATE))
            control.evaluate(_RESET, start)
            frames, shown, heights = (set(column) for column in zip(*states, strict=True))
            if len(frames) == 1:
                faults.append(f"{name} does not change the figure")
            if len(shown) == 1:
                faults.append(f"{name} does not show its value")
            if len(heights) > 1:
                faults.append(f"{name} makes the page jump")
    return faults


_STATE = """async control => {
    const box = control.closest('.reservelib-explore'), image = box.querySelector('img');
    await image.decode();
    const shown = control.selectedOptions?.[0] ?? control.nextElementSibling;
    return [image.src, shown.textContent, box.offsetHeight];
}"""
_RESET = """(control, value) => {
    control.value = value;
    control.dispatchEvent(new Event('input', {bubbles: true}));
}"""

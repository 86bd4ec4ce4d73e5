// Whatever is too wide for the page scrolls sideways, so the keyboard must be able to reach it.
function markWideContent() {
  for (const formula of document.querySelectorAll(".bd-article span.math")) {
    formula.classList.remove("too-wide");
    const room = formula.closest("p, li, dd, div").clientWidth;
    formula.classList.toggle("too-wide", formula.offsetWidth > room);
  }
  const boxes = ".bd-article :is(.math, .output, pre, .pst-scrollable-table-container)";
  for (const box of document.querySelectorAll(boxes)) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
}

addEventListener("load", async () => {
  // A fold's own words name it better than the "Toggle hidden content" that it is given.
  for (const summary of document.querySelectorAll(".bd-article summary[aria-label]")) {
    summary.removeAttribute("aria-label");
  }
  await window.MathJax?.startup?.promise;
  markWideContent();
  addEventListener("resize", markWideContent);
  addEventListener("toggle", markWideContent, true);
});

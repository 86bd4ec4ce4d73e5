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

// Only the browser knows where the site is, so a notebook's links get their address as it is saved.
addEventListener("click", async (event) => {
  const link = event.target.closest?.("a[href*='_sources/'][href$='.ipynb']");
  if (!link || !location.protocol.startsWith("http")) return;
  event.preventDefault();
  const cut = link.href.lastIndexOf("_sources/");
  const [site, name] = [link.href.slice(0, cut), link.href.slice(cut + "_sources/".length)];
  const copy = await fetch(`${site}_linked/${name}`).catch(() => null);
  const saver = document.createElement("a");
  saver.download = name.split("/").pop();
  saver.href = link.href;
  if (copy?.ok) {
    const text = (await copy.text()).replaceAll("https://site.invalid/", site);
    saver.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  }
  saver.click();
});

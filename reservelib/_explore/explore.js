// Show the frame that the controls select. The last control varies fastest among the frames.
for (const box of document.querySelectorAll(".reservelib-explore:not([data-ready])")) {
  box.dataset.ready = "";
  const { frames, texts } = JSON.parse(box.querySelector("script").textContent);
  const controls = box.querySelectorAll("input, select");
  const image = box.querySelector("img");
  const first = image.src;
  const update = () => {
    let frame = 0;
    controls.forEach((control, i) => {
      frame = frame * texts[i].length + Number(control.value);
      if (control.type === "range") {
        control.nextElementSibling.textContent = texts[i][control.value];
        control.setAttribute("aria-valuetext", texts[i][control.value]);
      }
    });
    image.src = frames[frame] ?? first;
  };
  box.addEventListener("input", update);
  update();
}

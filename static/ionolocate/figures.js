// Fills every [data-figure] element from the page's figure data: embedded, or at [data-figures].
"use strict";

document.addEventListener("DOMContentLoaded", async () => {
  const { element, embedded, drawMap, drawPlot, highlight, onHighlight } = Ionolocate;
  const holder = document.querySelector("[data-figures]");
  const fetched = (open) => {
    const address = new URL(holder.dataset.figures, location);
    if (open) address.searchParams.set("open", "");
    return fetch(address).then((reply) => reply.json());
  };
  let whole = embedded("figures");
  const first = whole ?? fetched(true);
  // Those in folds are fetched only when one of them is needed.
  const figureOf = async ({ dataset }) => (await first)[dataset.figure] ?? (await (whole ??= fetched(false)))[dataset.figure];
  const containers = [...holder.querySelectorAll("[data-figure]")];
  const drawings = new Map();
  const isFolded = (container) => container.closest("details:not([open])");

  async function draw(container) {
    try {
      const figure = await figureOf(container);
      if (figure.layers) await drawMap(container, figure.layers).ready;
      else await drawPlot(container, figure.data, figure.layout);
    } catch (error) {
      const text = "This figure could not be drawn. Reload the page to try again.";
      container.replaceChildren(element("p", { className: "empty" }, text));
      console.error(error);
    }
    container.classList.add("ready");
  }

  function drawOnce(container) {
    if (!drawings.has(container)) drawings.set(container, draw(container));
    return drawings.get(container);
  }

  // The nearest to the reader first, with a pause after each so that the page stays responsive.
  async function drawUnfolded() {
    const distance = (container) => Math.abs(container.getBoundingClientRect().top);
    for (;;) {
      const waiting = containers.filter((each) => !drawings.has(each) && !isFolded(each));
      if (!waiting.length) return Promise.all(drawings.values());
      await drawOnce(waiting.sort((one, other) => distance(one) - distance(other))[0]);
      await new Promise((resume) => setTimeout(resume, 20));
    }
  }

  // A click on a track brings its series into view, also from a closed fold.
  onHighlight(async (key, reveal) => {
    if (!reveal) return;
    for (const container of containers) {
      if (!(await figureOf(container)).data?.some(({ meta }) => meta === key)) continue;
      container.closest("details")?.setAttribute("open", "");
      await drawOnce(container);
      highlight(key);
      return container.querySelector(".picked-band").scrollIntoView({ block: "center" });
    }
  });
  for (const fold of holder.querySelectorAll(".fold")) fold.addEventListener("toggle", drawUnfolded);
  await drawUnfolded();
  holder.classList.add("drawn");
});

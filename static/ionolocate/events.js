// The page of historic events. While any is under way, it takes what changed from a fresh copy.
"use strict";

(() => {
  const { drawMap, drawPlot, embedded, emptyPlot } = Ionolocate;
  const POLL_MS = 3000;
  const byId = (id) => document.getElementById(id);
  const view = drawMap(byId("map"), []);

  function draw() {
    const { layers, errors } = embedded("standings");
    view.setLayers(layers);
    view.fitted = true; // From now on the view is the reader's.
    const { data, layout } = errors.data.length ? errors : emptyPlot("No event is located yet");
    drawPlot(byId("errors"), data, layout);
  }

  async function poll() {
    try {
      if (document.hidden) return;
      const text = await (await fetch(location.href, { signal: AbortSignal.timeout(15000) })).text();
      const fresh = new DOMParser().parseFromString(text, "text/html");
      for (const part of fresh.querySelectorAll("#counts, #unlocated, .standing, #standings")) {
        const shown = byId(part.id);
        if (!shown || shown.innerHTML === part.innerHTML) continue;
        shown.replaceChildren(...part.childNodes);
        shown.toggleAttribute("data-busy", part.hasAttribute("data-busy"));
        if (part.id === "standings") draw();
      }
    } catch {
      byId("counts").textContent = "The server does not answer, so what is shown is out of date.";
    } finally {
      pollIfBusy();
    }
  }

  const pollIfBusy = () => byId("counts").hasAttribute("data-busy") && setTimeout(poll, POLL_MS);

  byId("tick-all")?.addEventListener("change", ({ target }) => {
    for (const box of document.getElementsByName("event")) box.checked = target.checked;
  });
  draw();
  pollIfBusy();
})();

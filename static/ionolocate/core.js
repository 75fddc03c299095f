// What the maps, plots and pages share. Text from users is only ever set as text.
"use strict";

window.Ionolocate = {
  // Kinds of map layer: name -> (spec, view) => Leaflet layer.
  layerKinds: {},

  // An element with the given properties and children (elements or plain text).
  element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  },

  // The JSON in a <script type="application/json">, or null if the page has none.
  embedded(id) {
    const holder = document.getElementById(id);
    return holder && JSON.parse(holder.textContent);
  },

  // [red, green, blue] at a fraction of the way along a list of "#rrggbb" colours.
  colourAt(scale, fraction) {
    const position = Math.min(Math.max(fraction || 0, 0), 1) * (scale.length - 1);
    const below = Math.min(Math.floor(position), scale.length - 2);
    return [1, 3, 5].map((at) => {
      const [low, high] = [below, below + 1].map((i) => parseInt(scale[i].slice(at, at + 2), 16));
      return Math.round(low + (high - low) * (position - below));
    });
  },

  // Resolves once a figure has been drawn.
  whenDrawn(container) {
    return new Promise((resolve) => {
      const check = () => container.classList.contains("ready") && resolve(container);
      new MutationObserver(check).observe(container, { attributeFilter: ["class"] });
      check();
    });
  },

  // The moment that the maps and the plots' cursors show, in milliseconds of UTC.
  time: null,

  setTime(time) {
    Ionolocate.time = time;
    document.dispatchEvent(new Event("time"));
  },

  onTime: (listener) => document.addEventListener("time", listener),

  // The series that was last clicked, which stays picked out while the pointer is on no other.
  pinned: null,

  // Pick out one series on every map and plot. `reveal` also pins it and scrolls to its plot.
  highlight(key, reveal = false) {
    if (reveal) Ionolocate.pinned = key;
    const detail = { key: key ?? Ionolocate.pinned, reveal };
    document.dispatchEvent(new CustomEvent("highlight", { detail }));
  },

  // Call `listener` on each highlight, until the function this returns is called.
  onHighlight(listener) {
    const relay = (event) => listener(event.detail.key, event.detail.reveal);
    document.addEventListener("highlight", relay);
    return () => document.removeEventListener("highlight", relay);
  },
};

// A Copy button copies the element before it. Plain http has no clipboard, so it copies a selection.
document.addEventListener("click", async ({ target }) => {
  if (!target.matches("[data-copy]")) return;
  const source = target.previousElementSibling;
  getSelection().selectAllChildren(source);
  const copied = await navigator.clipboard?.writeText(source.innerText).then(() => true, () => false);
  target.ariaLive = "polite";
  target.textContent = copied || document.execCommand("copy") ? "Copied" : "Press Ctrl-C";
  setTimeout(() => (target.textContent = "Copy"), 3000);
});

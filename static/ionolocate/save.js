// A Save menu on every map and plot. It saves what the reader sees: the view, layers and time.
// Plotly draws the plots. The server draws the maps, but in a report on disk Plotly does that too.
"use strict";

(() => {
  const { element } = Ionolocate;
  const mapAddress = document.currentScript.dataset.maps;
  const KINDS = { pdf: "PDF", svg: "SVG", png: "PNG, 300 dpi" };
  const WIDTH_PX = 680; // 180 mm.
  const DPI = 300;

  async function mapFile(view, kind) {
    const { map, specs, layers } = view;
    const shown = specs.flatMap((spec, index) => (map.hasLayer(layers[index]) ? (layers[index].still?.() ?? spec) : []));
    const box = map.getBounds();
    const bounds = [box.getSouth(), box.getWest(), box.getNorth(), box.getEast()];
    if (!mapAddress) {
      const { data, layout } = Ionolocate.mapSheet(view, shown, bounds, WIDTH_PX);
      return plotFile({ data, layout, clientHeight: layout.height }, kind);
    }
    const brief = (key, value) => (typeof value === "number" ? +value.toPrecision(8) : value);
    const text = new Blob([JSON.stringify({ bounds, layers: shown }, brief)]);
    const body = await new Response(text.stream().pipeThrough(new CompressionStream("gzip"))).blob();
    const headers = { "Content-Type": "application/gzip", Accept: "application/json" };
    const reply = await fetch(mapAddress.replace(/pdf$/, kind), { method: "POST", headers, body });
    if (!reply.ok) throw new Error((await reply.json().catch(() => ({}))).error ?? reply.statusText);
    return reply.blob();
  }

  function crc32(bytes) {
    let sum = -1;
    for (const byte of bytes) {
      sum ^= byte;
      for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (sum & 1 ? 0xedb88320 : 0);
    }
    return ~sum;
  }

  // A canvas writes no resolution, so a pHYs chunk goes after the PNG's 33 bytes of header.
  function withResolution(png) {
    const chunk = new Uint8Array([0, 0, 0, 9, ...new TextEncoder().encode("pHYs"), ...Array(8), 1, ...Array(4)]);
    const numbers = new DataView(chunk.buffer);
    for (const at of [8, 12]) numbers.setUint32(at, Math.round(DPI / 0.0254));
    numbers.setInt32(17, crc32(chunk.subarray(4, 17)));
    return [png.subarray(0, 33), chunk, png.subarray(33)];
  }

  async function plotFile(container, format) {
    if (!container.data) throw new Error("It is not drawn yet.");
    const layout = { ...container.layout, paper_bgcolor: "#fff" };
    const size = { width: WIDTH_PX, height: container.clientHeight, scale: format === "png" ? DPI / 96 : 1 };
    const image = await Plotly.toImage({ data: container.data, layout }, { format, imageDataOnly: true, ...size });
    if (format === "svg") return new Blob([image], { type: "image/svg+xml" });
    const png = Uint8Array.from(atob(image), (letter) => letter.charCodeAt(0));
    return new Blob(withResolution(png), { type: "image/png" });
  }

  function download(file, container, kind) {
    const words = `${document.querySelector("h1").textContent} ${container.ariaLabel ?? "figure"}`;
    const stem = words.toLowerCase().match(/[\p{L}\p{N}]+/gu).join("-").slice(-100);
    const link = element("a", { href: URL.createObjectURL(file), download: `${stem}.${kind}` });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  }

  function offer(container) {
    const isMap = container.classList.contains("map");
    const said = element("p", { className: "help", role: "status" });
    const save = async (kind) => {
      said.textContent = "Drawing…";
      try {
        download(await (isMap ? mapFile(container.view, kind) : plotFile(container, kind)), container, kind);
        said.textContent = "";
        menu.open = false;
      } catch (error) {
        said.textContent = `It could not be saved. ${error.message}`;
      }
    };
    const choices = Object.entries(KINDS)
      .filter(([kind]) => (isMap && mapAddress) || kind !== "pdf")
      .map(([kind, label]) => element("button", { type: "button", onclick: () => save(kind) }, label));
    const summary = element("summary", { className: "button", ariaLabel: `Save: ${container.ariaLabel ?? "figure"}` }, "Save");
    const menu = element("details", { className: "menu save" }, summary, element("div", { className: "card" }, ...choices, said));
    const figure = container.closest("figure");
    figure.classList.add("saves");
    container.before(menu);
  }

  document.addEventListener("DOMContentLoaded", () => document.querySelectorAll("figure.card :is(.map, .plot)").forEach(offer));
})();

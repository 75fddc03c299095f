// A Save menu on maps and plots. It saves what the reader sees: the view, layers and time.
// The server draws a run's maps, and its plots as PDF. Plotly draws any plot as SVG or PNG.
"use strict";

(() => {
  const { element } = Ionolocate;
  const KINDS = { pdf: "PDF", svg: "SVG", png: "PNG, 300 dpi" };
  const WIDTH_PX = 680; // 180 mm.
  const DPI = 300;

  function mapView({ view: { map, specs, layers } }) {
    const box = map.getBounds();
    return {
      bounds: [box.getSouth(), box.getWest(), box.getNorth(), box.getEast()],
      layers: specs.flatMap((spec, index) => (map.hasLayer(layers[index]) ? index : [])),
      time: Ionolocate.time ? Ionolocate.time / 1000 : "",
    };
  }

  function plotView({ data, _fullLayout: layout, onOneScale }) {
    const zoomed = Object.entries(layout).filter(([name, axis]) => /^[xy]axis\d*$/.test(name) && !axis.autorange);
    return {
      ...Object.fromEntries(zoomed.map(([name, axis]) => [name, axis.range.map((end) => axis.r2l(end))])),
      hidden: data.flatMap(({ visible }, index) => (visible === "legendonly" ? index : [])),
      ...(onOneScale && { one_scale: "" }),
    };
  }

  async function servedFile(container, folder, kind) {
    if (!container.view && !container.data) throw new Error("It is not drawn yet.");
    const address = new URL(folder, location);
    address.pathname += `${container.dataset.figure}.${kind}`;
    const view = container.view ? mapView(container) : plotView(container);
    for (const [name, value] of Object.entries(view)) address.searchParams.set(name, value);
    const reply = await fetch(address, { headers: { Accept: "application/json" } });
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
    const folder = container.closest("[data-saves]")?.dataset.saves;
    if (isMap && !folder) return;
    const said = element("p", { className: "help", role: "status" });
    const save = async (kind) => {
      said.textContent = "Drawing…";
      try {
        download(await (isMap || kind === "pdf" ? servedFile(container, folder, kind) : plotFile(container, kind)), container, kind);
        said.textContent = "";
        menu.open = false;
      } catch (error) {
        said.textContent = `It could not be saved. ${error.message}`;
      }
    };
    const choices = Object.entries(KINDS)
      .filter(([kind]) => folder || kind !== "pdf")
      .map(([kind, label]) => element("button", { type: "button", onclick: () => save(kind) }, label));
    const summary = element("summary", { className: "button", ariaLabel: `Save: ${container.ariaLabel ?? "figure"}` }, "Save");
    const menu = element("details", { className: "menu save" }, summary, element("div", { className: "card" }, ...choices, said));
    const figure = container.closest("figure");
    figure.classList.add("saves");
    container.before(menu);
  }

  document.addEventListener("DOMContentLoaded", () => document.querySelectorAll("figure.card :is(.map, .plot)").forEach(offer));
})();

// The map beside the form for coverage: it shows what is typed, and types what is clicked.
"use strict";

(() => {
  const { sites, region } = document.getElementById("coverage-form").elements;
  const numbers = (text) => text.trim().split(/[\s,]+/).map(Number);

  // Only plain decimal degrees are drawn. The server reads the other forms.
  function layers() {
    const typed = sites.value.split(/[\n;]/).map((line) => [line.split("=")[0], numbers(line.split("=").at(-1))]);
    const known = typed.filter(([, place]) => place.length === 2 && place.every(Number.isFinite) && Math.abs(place[0]) <= 90);
    const look = { kind: "points", name: "Stations", shape: "triangle", colour: "#1c2733", size_px: 12 };
    const drawn = known.length ? [{ ...look, labels: known.map(([name]) => name), places: known.map(([, place]) => place) }] : [];
    const edges = numbers(region.value);
    if (edges.length !== 4 || !edges.every(Number.isFinite)) return drawn;
    const [south, west, north, east] = edges;
    const ring = [[south, west], [north, west], [north, east], [south, east], [south, west]];
    return [{ kind: "lines", name: "Region", colour: "#0072b2", width_px: 2, paths: [ring] }, ...drawn];
  }

  const view = Ionolocate.drawMap(document.getElementById("coverage-map"), layers(), { maxZoom: 4 });
  const redraw = () => view.setLayers(layers());
  function keepView() {
    view.fitted = true;
    view.middle = view.map.getCenter().lng;
    redraw();
  }

  view.map.on("click", ({ latlng }) => {
    const { lat, lng } = latlng.wrap();
    let number = 1;
    while (sites.value.includes(`NEW${number}=`)) number++;
    sites.value = `${sites.value.trim()}\nNEW${number}=${lat.toFixed(2)},${lng.toFixed(2)}`.trim();
    keepView();
  });
  document.getElementById("use-view").addEventListener("click", () => {
    const bounds = view.map.getBounds().pad(-0.03);
    const corners = [bounds.getSouthWest(), bounds.getNorthEast()].map((corner) => corner.wrap());
    region.value = corners.flatMap(({ lat, lng }) => [lat.toFixed(1), lng.toFixed(1)]).join(", ");
    keepView();
  });
  for (const field of [sites, region]) field.addEventListener("change", redraw);
})();

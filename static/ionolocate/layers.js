// Draws the layers that webapp/sections/layers.py describes.
"use strict";

(() => {
  const { element, layerKinds, colourAt, highlight, onHighlight } = Ionolocate;
  const SHAPES = {
    circle: "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0",
    ring: "M1 12a11 11 0 1 0 22 0a11 11 0 1 0-22 0",
    triangle: "M12 2 23 21H1Z",
    square: "M4 4H20V20H4Z",
    diamond: "M12 1 23 12 12 23 1 12Z",
    star: "M12 1l3 8 8.5.3-6.7 5.3 2.3 8.2L12 18l-7.1 4.8 2.3-8.2L.5 9.3 9 9Z",
    cross: "M10 2h4v8h8v4h-8v8h-4v-8H2v-4h8Z",
  };

  function drawing(width, height, attributes) {
    const [svg, path] = ["svg", "path"].map((tag) =>
      document.createElementNS("http://www.w3.org/2000/svg", tag),
    );
    for (const [name, value] of Object.entries({ width, height, viewBox: "0 0 24 24" }))
      svg.setAttribute(name, value);
    for (const [name, value] of Object.entries(attributes)) path.setAttribute(name, value);
    svg.append(path);
    return svg;
  }

  function symbol({ shape, colour }, sizePx) {
    const hollow = shape === "ring";
    return drawing(sizePx, sizePx, {
      d: SHAPES[shape],
      fill: hollow ? "none" : colour,
      stroke: hollow ? colour : "#fff",
      "stroke-width": hollow ? 2 : 1,
      "vector-effect": "non-scaling-stroke",
    });
  }

  // The layer's sign in the legend, if it has one.
  Ionolocate.swatch = (spec) => {
    if (spec.kind === "points") return symbol(spec, 15);
    if (spec.kind !== "lines") return "";
    const dashes = spec.dashed ? "6 3" : "none";
    const stroke = { stroke: spec.colour, "stroke-width": 3, "stroke-dasharray": dashes };
    return drawing(18, 18, { d: "M0 12H24", ...stroke });
  };

  // Gives each feature its label, and links those with a key to the plots.
  function group(spec, features, emphasise) {
    const keyed = new Map();
    features.forEach((feature, index) => {
      const label = element("span", {}, spec.labels?.[index] ?? spec.name);
      feature.bindTooltip(label, { sticky: spec.kind === "lines", direction: "top" });
      const [key, link] = [spec.keys?.[index], spec.links?.[index]];
      if (link) {
        feature.on("click", () => location.assign(link));
        feature.on("keypress", (event) => event.originalEvent.key === "Enter" && feature.fire("click"));
      }
      if (!key) return;
      keyed.set(key, feature);
      feature.on("add", () => (feature.getElement().dataset.key = key));
      feature.on("mouseover", () => highlight(key));
      feature.on("mouseout", () => highlight(null));
      feature.on("click", () => highlight(key, true));
    });
    const layer = L.layerGroup(features);
    let picked;
    layer.on("add", () => {
      const stop = onHighlight((key) => {
        if (picked) emphasise(picked, false);
        picked = keyed.get(key);
        if (picked) emphasise(picked, true);
      });
      layer.once("remove", stop);
    });
    return layer;
  }

  const markPicked = (feature, on) => feature.getElement()?.classList.toggle("picked", on);

  layerKinds.points = (spec, view) => {
    const places = spec.places.map(view.place);
    if (spec.fit !== false) view.include(places);
    const markers = places.map((place, index) => {
      const sizePx = spec.size_px[index] ?? spec.size_px;
      const icon = L.divIcon({ html: symbol(spec, sizePx), iconSize: [sizePx, sizePx], className: "symbol" });
      const keyboard = Boolean(spec.links);
      const marker = L.marker(place, { icon, keyboard, zIndexOffset: 1000 * view.layerCount });
      return marker.on("add", () => {
        marker.getElement().role = keyboard ? "link" : "img";
        marker.getElement().ariaLabel = spec.labels?.[index] ?? spec.name;
      });
    });
    return group(spec, markers, markPicked);
  };

  // A polyline with an open arrowhead, of a fixed size on the screen, at its last point.
  const Arrow = L.Polyline.extend({
    _project() {
      L.Polyline.prototype._project.call(this);
      const points = this._rings[0] || [];
      const tip = points.at(-1);
      const tail = points.findLast((point) => point.distanceTo(tip) > 4);
      if (!tail) return;
      const heading = Math.atan2(tip.y - tail.y, tip.x - tail.x);
      const barb = (turn) => tip.subtract([7 * Math.cos(heading + turn), 7 * Math.sin(heading + turn)]);
      this._rings.push([barb(0.5), tip, barb(-0.5)]);
    },
  });

  layerKinds.lines = (spec, view) => {
    const style = { color: spec.colour, weight: spec.width_px, dashArray: spec.dashed ? "5 5" : null };
    const lines = spec.paths.map((path) => {
      const places = path.filter((place) => !place.includes(null)).map(view.place);
      if (spec.fit !== false) view.include(places);
      return new (spec.arrows ? Arrow : L.Polyline)(places, { ...style, smoothFactor: 0.3 });
    });
    return group(spec, lines, markPicked);
  };

  // One pixel a column. Rows are resampled, because Mercator stretches them unevenly.
  function rasterImage({ latitudes, values, scale, log }, [south, north], range) {
    const even = log ? Math.log : Number;
    const [low, high] = range.map((end) => even(end));
    const mercator = L.Projection.SphericalMercator;
    const [bottom, top] = [south, north].map((latitude) => mercator.project(L.latLng(latitude, 0)).y);
    const canvas = element("canvas", { width: values[0].length, height: 600 });
    const image = new ImageData(canvas.width, canvas.height);
    const colours = values.map((row) =>
      row.flatMap((value) =>
        value === null ? [0, 0, 0, 0] : [...colourAt(scale, (even(value) - low) / (high - low)), 255],
      ),
    );
    for (let y = 0; y < canvas.height; y++) {
      const { lat } = mercator.unproject(L.point(0, top - ((top - bottom) * (y + 0.5)) / canvas.height));
      const row = Math.round((lat - latitudes[0]) / (latitudes[1] - latitudes[0]));
      image.data.set(colours[row] ?? [], 4 * y * canvas.width);
    }
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas.toDataURL();
  }

  layerKinds.raster = (spec, view) => {
    const known = spec.values.flat().filter((value) => value !== null);
    if (!known.length || spec.latitudes.length < 2 || spec.longitudes.length < 2) return L.layerGroup();
    const range = spec.range ?? [Math.min, Math.max].map((pick) => known.reduce((a, b) => pick(a, b)));
    const halfRow = Math.abs(spec.latitudes[1] - spec.latitudes[0]) / 2;
    const edges = [Math.min(...spec.latitudes) - halfRow, Math.max(...spec.latitudes) + halfRow];
    const west = view.place([spec.latitudes[0], spec.longitudes[0]]).lng;
    const column = L.Util.wrapNum(spec.longitudes[1] - spec.longitudes[0], [-180, 180]);
    const corners = [
      L.latLng(edges[0], west - column / 2),
      L.latLng(edges[1], west + column * (spec.longitudes.length - 0.5)),
    ];
    if (spec.fit !== false) view.include(corners);
    const look = { pane: "rasters", className: "raster", opacity: 0.85, alt: spec.name };
    const overlay = L.imageOverlay(rasterImage(spec, edges, range), corners, look);
    const bar = view.colourBar(spec.name, spec.log ? `${spec.unit}, logarithmic` : spec.unit, spec.scale, ...range);
    bar.hidden = true;
    return overlay.on("add remove", (event) => (bar.hidden = event.type === "remove"));
  };
})();

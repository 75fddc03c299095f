// A map as a Plotly figure, so that a report with no server can save it. It follows webapp/figures.
"use strict";

Ionolocate.mapSheet = ({ world }, layers, [south, west, north, east], widthPx) => {
  const { PI, atanh, asin, sin, cos, tanh, abs, floor, ceil, log10, round, atan2, hypot, min, max } = Math;
  const [INK, MUTED] = ["#1c2733", "#566270"];
  const SYMBOLS = { ring: "circle-open", triangle: "triangle-up" };
  const DEGREE_KM = 111.195;
  const [MOST_TOWNS, MOST_NAMES] = [14, 40];
  const northing = (latitude) => (atanh(sin((min(max(latitude, -89), 89) * PI) / 180)) * 180) / PI;
  const latitudeAt = (y) => (asin(tanh((y * PI) / 180)) * 180) / PI;
  const turned = (longitude) => L.Util.wrapNum(longitude, [-180, 180].map((half) => (west + east) / 2 + half));
  const project = ([latitude, longitude]) => [turned(longitude), northing(latitude)];
  const asText = (text) => String(text).replace(/[&<>$]/g, (letter) => `&#${letter.charCodeAt(0)};`);
  const columns = (points) => ({ x: points.map(([x]) => x), y: points.map(([, y]) => y) });
  const joined = (paths) => ({ ...columns(paths.flatMap((path) => [...path, [null, null]])), mode: "lines" });

  const [bottom, top] = [south, north].map(northing);
  const view = L.bounds([west, bottom], [east, top]);
  const margin = { l: 62, t: 8, b: 50 + 20 * ceil(layers.length / 2), r: 10 + 70 * layers.filter(({ scale }) => scale).length };
  const framePx = widthPx - margin.l - margin.r;
  const degreesAPx = (east - west) / framePx;
  const frameHeightPx = (top - bottom) / degreesAPx;

  // The basemap's lines run from 0 to 1 across the world.
  function inView(shapes) {
    const degrees = ([across, down], turn) => [360 * (across - 0.5 + turn), 360 * (0.5 - down)];
    return [-2, -1, 0, 1, 2].flatMap((turn) =>
      shapes
        .filter(({ box }) => view.intersects(L.bounds([box.min, box.max].map(({ x, y }) => degrees([x, y], turn)))))
        .map(({ points }) => points.map((point) => degrees(point, turn))),
    );
  }

  const names = [];
  function write(text, [x, y], color) {
    const box = L.bounds([x, y - 6 * degreesAPx], [x + (8 + 6.5 * text.length) * degreesAPx, y + 6 * degreesAPx]);
    if (!view.contains(box) || names.some((name) => name.box.overlaps(box))) return false;
    return names.push({ box, note: { x, y, text: asText(text), xanchor: "left", xshift: 4, font: { size: 9, color } } });
  }

  let bars = 0;
  function shading({ name, unit, scale }) {
    const title = { text: asText(unit ? `${name} (${unit})` : name), side: "right" };
    const colorbar = { title, x: 1 + (70 * bars++) / framePx, xanchor: "left", thickness: 10, len: 0.9, outlinewidth: 0 };
    return { colorbar, colorscale: scale.map((colour, index) => [index / (scale.length - 1), colour]), showscale: true };
  }

  function withHead(path) {
    const tip = path.at(-1);
    const tail = path.findLast(([x, y]) => hypot(x - tip[0], y - tip[1]) > 3 * degreesAPx);
    if (!tail) return [path];
    const heading = atan2(tip[1] - tail[1], tip[0] - tail[0]);
    const barb = (turn) => [tip[0] - 6 * degreesAPx * cos(heading + turn), tip[1] - 6 * degreesAPx * sin(heading + turn)];
    return [path, [barb(0.5), tip, barb(-0.5)]];
  }

  const kinds = {
    points({ name, places, labels, named, shape, colour, size_px }) {
      const seen = [...places.keys()].filter((index) => view.contains(project(places[index])));
      if (named && seen.length <= MOST_NAMES) for (const index of seen) write(labels[index], project(places[index]), INK);
      const marker = { symbol: SYMBOLS[shape] ?? shape, color: colour, size: size_px.map?.((px) => 0.75 * px) ?? 0.75 * size_px };
      return { name: asText(name), ...columns(places.map(project)), mode: "markers", marker };
    },
    lines({ name, paths, arrows, colour, width_px, dashed }) {
      const drawn = paths.map((path) => path.filter((place) => !place.includes(null)).map(project));
      const line = { color: colour, width: 0.75 * width_px, dash: dashed ? "5px,4px" : "solid" };
      return { name: asText(name), ...joined(arrows ? drawn.flatMap(withHead) : drawn), line };
    },
    dots(layer) {
      const [cmin, cmax] = layer.range;
      const marker = { ...shading(layer), color: layer.values, cmin, cmax, size: layer.values.length > 200 ? 5 : 9, line: { color: MUTED, width: 0.4 } };
      return { ...columns(layer.places.map(project)), mode: "markers", marker, showlegend: false };
    },
    raster(layer) {
      const [[zmin, zmax], [first, second]] = [layer.range ?? [], layer.longitudes];
      const across = { x0: turned(first), dx: L.Util.wrapNum(second - first, [-180, 180]) };
      return { type: "heatmap", z: layer.values, ...across, y: layer.latitudes.map(northing), zmin, zmax, opacity: 0.85, ...shading(layer) };
    },
  };

  const outlines = (shapes, color, more) => ({ ...joined(inView(shapes)), line: { color, width: 0.8 }, showlegend: false, ...more });
  const data = [
    outlines(world.land, "#7d8b96"),
    outlines(world.borders, "#b9b2a4"),
    outlines(world.plates, "#b08968", { name: "Plate boundaries", showlegend: true }),
    ...layers.map((layer) => kinds[layer.kind](layer)),
  ];
  const towns = [];
  for (const [name, longitude, latitude] of east - west < 90 ? world.towns : [])
    if (towns.length < MOST_TOWNS && write(name, project([latitude, longitude]), MUTED)) towns.push(project([latitude, longitude]));
  data.push({ ...columns(towns), mode: "markers", marker: { size: 3, color: MUTED }, showlegend: false });

  function axis(text, [low, high], letters, position) {
    const step = [0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30].find((each) => each >= (high - low) / 7) ?? 60;
    const ticks = Array.from({ length: floor(high / step) - ceil(low / step) + 1 }, (_, n) => (ceil(low / step) + n) * step);
    const label = (degrees) => `${+abs(degrees).toFixed(2)}°${degrees % 180 ? letters[+(degrees < 0)] : ""}`;
    const ticktext = ticks.map((tick) => label(L.Util.wrapNum(tick, [-180, 180])));
    const look = { showgrid: false, zeroline: false, showline: true, mirror: true, ticks: "outside" };
    return { title: { text, standoff: 4 }, range: [low, high].map(position), tickvals: ticks.map(position), ticktext, ...look };
  }

  const middle = latitudeAt((bottom + top) / 2);
  const widthKm = (east - west) * DEGREE_KM * cos((middle * PI) / 180);
  const lengthKm = [5, 2, 1].map((step) => step * 10 ** floor(log10(widthKm / 4))).find((km) => km <= widthKm / 4);
  const onPaper = { xref: "paper", yref: "paper", yanchor: "bottom" };
  const notes = [
    ...names.map(({ note }) => note),
    { ...onPaper, x: 0.03, y: 0.045, xanchor: "left", text: `${lengthKm} km at ${abs(round(middle))}°${"NS"[+(middle < 0)]}` },
    { ...onPaper, x: 1, y: 0, xanchor: "right", text: `Mercator. ${world.credit}`, font: { size: 8 } },
  ];
  const land = inView(world.land).map((ring) => `M${ring.join("L")}Z`).join("");
  const layout = {
    height: round(frameHeightPx + margin.t + margin.b),
    margin: { ...margin, autoexpand: false },
    font: { family: "Arial, Helvetica, sans-serif", size: 10.5, color: INK },
    plot_bgcolor: "#e3ecf1",
    xaxis: axis("Longitude", [west, east], "EW", (longitude) => longitude),
    yaxis: axis("Latitude", [south, north], "NS", northing),
    legend: { orientation: "h", x: 0, y: -46 / frameHeightPx, yanchor: "top", traceorder: "reversed" },
    annotations: notes.map((note) => ({ ...note, showarrow: false })),
    shapes: [
      { type: "path", path: land, fillcolor: "#f6f3ec", line: { width: 0 }, layer: "below", visible: Boolean(land) },
      { type: "line", xref: "paper", yref: "paper", x0: 0.03, x1: 0.03 + lengthKm / widthKm, y0: 0.04, y1: 0.04, line: { color: INK, width: 2 } },
    ],
  };
  return { data, layout };
};

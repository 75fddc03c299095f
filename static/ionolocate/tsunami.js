// The tsunami's section: a map layer that plays the waves, the wave at a clicked point, and a
// gauge's record beside it.
"use strict";

(() => {
  const { element, layerKinds, colourAt, whenDrawn, drawPlot } = Ionolocate;
  const SHADES = 101;
  const PIXELS_A_ROW = 3;
  let fields = [];

  // For each node at sea its heights by time, as locator/ocean/film.py packs them.
  class Field {
    constructor({ latitudes, longitudes, time_s, step_m, film }) {
      Object.assign(this, { latitudes, longitudes, time_s, steps: step_m.flat() });
      this.cell = [latitudes, longitudes].map((axis) => (axis.at(-1) - axis[0]) / (axis.length - 1));
      let count = 0;
      this.starts = this.steps.map((step) => (step === null ? -1 : time_s.length * count++));
      this.ready = this.unpack(film[0]);
    }

    async unpack(text) {
      const packed = new Blob([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]);
      const stream = packed.stream().pipeThrough(new DecompressionStream("deflate"));
      const levels = new Int8Array(await new Response(stream).arrayBuffer());
      for (let at = 0; at < levels.length; at++) if (at % this.time_s.length) levels[at] += levels[at - 1];
      this.levels = levels;
    }

    // The node at sea that is nearest to a place, if one is within so many cells.
    nodeNear(latitude, longitude, reach) {
      const [rows, columns] = [this.latitudes.length, this.longitudes.length];
      const west = this.longitudes[0] - this.cell[1];
      const row = (latitude - this.latitudes[0]) / this.cell[0];
      const column = (L.Util.wrapNum(longitude, [west, west + 360]) - this.longitudes[0]) / this.cell[1];
      let [nearest, least] = [null, reach];
      for (let j = Math.max(Math.ceil(row - reach), 0); j <= Math.min(row + reach, rows - 1); j++)
        for (let i = Math.max(Math.ceil(column - reach), 0); i <= Math.min(column + reach, columns - 1); i++) {
          const away = Math.hypot(j - row, i - column);
          if (away <= least && this.starts[j * columns + i] >= 0) [nearest, least] = [j * columns + i, away];
        }
      return nearest;
    }

    placeOf(node) {
      const columns = this.longitudes.length;
      return [this.latitudes[Math.floor(node / columns)], this.longitudes[node % columns]];
    }

    history(node) {
      return this.time_s.map((_, frame) => this.levels[this.starts[node] + frame] * this.steps[node]);
    }

    // Every node's height, or null.
    at(time) {
      const last = this.time_s.length - 1;
      const position = Math.min(Math.max((last * (time - this.time_s[0])) / (this.time_s[last] - this.time_s[0]), 0), last);
      const frame = Math.min(Math.floor(position), last - 1);
      const share = position - frame;
      return this.starts.map((start, node) => {
        if (start < 0) return null;
        return this.steps[node] * ((1 - share) * this.levels[start + frame] + share * this.levels[start + frame + 1]);
      });
    }
  }

  // A field on a canvas. Its rows are resampled, because Mercator stretches them unevenly.
  const Picture = L.ImageOverlay.extend({
    initialize(field, view) {
      const { latitudes, longitudes, cell } = (this.field = field);
      const west = view.place([latitudes[0], longitudes[0]]).lng - cell[1] / 2;
      const [south, north] = [latitudes[0] - cell[0] / 2, latitudes.at(-1) + cell[0] / 2].map((at) => Math.min(Math.max(at, -85), 85));
      this.canvas = element("canvas", { width: longitudes.length, height: PIXELS_A_ROW * latitudes.length });
      this.canvas.className = "leaflet-image-layer leaflet-zoom-animated sea-surface";
      const mercator = L.Projection.SphericalMercator;
      const [bottom, top] = [south, north].map((latitude) => mercator.project(L.latLng(latitude, 0)).y);
      this.rows = Array.from({ length: this.canvas.height }, (_, y) => {
        const { lat } = mercator.unproject(L.point(0, top - ((top - bottom) * (y + 0.5)) / this.canvas.height));
        return Math.round((lat - latitudes[0]) / cell[0]);
      });
      const corners = [[south, west], [north, west + cell[1] * longitudes.length]];
      L.ImageOverlay.prototype.initialize.call(this, "", corners, { pane: "rasters" });
    },

    _initImage() {
      this._image = this.canvas;
    },

    paint(heights, shadeOf) {
      const { width, height } = this.canvas;
      const image = new ImageData(width, height);
      const [pixels, shades] = [new Uint32Array(image.data.buffer), Uint32Array.from(heights, shadeOf)];
      this.rows.forEach((row, y) => pixels.set(shades.subarray(row * width, (row + 1) * width), y * width));
      this.canvas.getContext("2d").putImageData(image, 0, 0);
    },
  });

  layerKinds.seaSurface = (spec, view) => {
    fields = spec.fields.map((stored) => new Field(stored));
    view.place([0, (fields[0].longitudes[0] + fields[0].longitudes.at(-1)) / 2]); // Sets the turn of longitude.
    const pictures = fields.map((field) => new Picture(field, view));
    const bytes = Array.from({ length: SHADES }, (_, shade) => [...colourAt(spec.scale, shade / (SHADES - 1)), 255]);
    const shades = new Uint32Array(Uint8Array.from(bytes.flat()).buffer);
    const shadeOf = (height) =>
      height === null ? 0 : shades[Math.round(((Math.min(Math.max(height / spec.limit, -1), 1) + 1) / 2) * (SHADES - 1))];
    const layer = L.layerGroup(pictures);
    layer.show = (time) => {
      layer.time = time;
      for (const picture of pictures) if (picture.field.levels) picture.paint(picture.field.at(time), shadeOf);
    };
    view.include([pictures[0].getBounds()]);
    const controls = Ionolocate.timeControls(spec, layer);
    view.tools.prepend(controls);
    const bar = view.colourBar(spec.name, "m", spec.scale, -spec.limit, spec.limit);
    Promise.all(fields.map((field) => field.ready)).then(() => layer.show(layer.time));
    return layer.on("add remove", ({ type }) => (controls.hidden = bar.hidden = type === "remove"));
  };

  // Replaces the plot's trace that has the same `uid`.
  function setTrace(plot, trace) {
    const data = [...plot.data.filter(({ uid }) => uid !== trace.uid), trace];
    const yaxis = { ...plot.layout.yaxis, autorange: true };
    return drawPlot(plot, data, { ...plot.layout, yaxis, annotations: [] });
  }

  async function showPoint({ lat, lng }, plot, maps) {
    await Promise.all(maps.map(whenDrawn));
    const field = fields.findLast((each) => each.nodeNear(lat, lng, 1.5) !== null);
    if (!field) return;
    await field.ready;
    const node = field.nodeNear(lat, lng, 1.5);
    const place = field.placeOf(node);
    for (const { view } of maps) {
      view.clicked ??= L.circleMarker([0, 0], { radius: 6, color: "#1c2733", weight: 2, interactive: false });
      view.clicked.setLatLng(view.place(place)).addTo(view.map);
    }
    const name = `At ${place[0].toFixed(2)}, ${L.Util.wrapNum(place[1], [-180, 180]).toFixed(2)}`;
    const x = field.time_s.map((time) => time / 60);
    await setTrace(plot, { uid: "point", x, y: field.history(node), name, mode: "lines", line: { color: "#0072b2" } });
    plot.scrollIntoView({ block: "nearest" });
  }

  // Least squares, by Gauss-Jordan elimination of the normal equations.
  function fitted(terms, values) {
    const dot = (one, other) => one.reduce((sum, value, at) => sum + value * other[at], 0);
    const rows = terms.map((term, j) => [...terms.map((other, i) => dot(term, other) + 1e-6 * (i === j)), dot(term, values)]);
    for (const [j, pivot] of rows.entries())
      for (const row of rows.filter((other) => other !== pivot)) {
        const factor = row[j] / pivot[j];
        pivot.forEach((value, i) => (row[i] -= factor * value));
      }
    return values.map((_, at) => rows.reduce((sum, row, j) => sum + (row.at(-1) / row[j]) * terms[j][at], 0));
  }

  // Less the mean and the two main tides, M2 and K1.
  function withoutTide(samples) {
    const waves = [12.4206, 23.9345].flatMap((hours) =>
      [Math.cos, Math.sin].map((wave) => samples.map(([time]) => wave((2 * Math.PI * time) / (3600 * hours)))),
    );
    const heights = samples.map(([, height]) => height - samples[0][1]);
    const tide = fitted([samples.map(() => 1), ...waves], heights);
    return samples.map(([time], at) => [time, heights[at] - tide[at]]);
  }

  // [seconds after the origin, metres] from lines of a time and a height, or of NDBC's DART files.
  function readRecord(text, { origin, last_s }) {
    const lines = text.replace(/[\0\ufffd"]/g, "").split(/[\r\n]+/);
    const heading = lines.filter((line) => /^\s*[^\s\d.+-]/.test(line)).join(" ").toLowerCase();
    const unit = (units) => Object.entries(units).find(([name]) => new RegExp(`(?<![a-z])(${name})(?![a-z])`).test(heading))?.[1] ?? 1;
    const toSeconds = unit({ "s|sec|seconds": 1, "min|minutes": 60, "hr|hours?": 3600 });
    let dated = false;
    const read = (line) => {
      const iso = line.match(/^\s*(\d{4})[-/](\d\d)[-/](\d\d)[T ,;\t]+(\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?(.*)/);
      const rest = (iso ? iso[6] : line).trim();
      const commasAreDecimal = /[;\t]/.test(rest) || (!rest.includes(".") && /\d +-?\d+,\d/.test(rest));
      const cells = (commasAreDecimal ? rest.replaceAll(",", ".") : rest).split(/[\s,;]+/).filter(Boolean).map(Number);
      const isDart = !iso && cells.length === 8 && cells[0] > 1900;
      if (!iso && !isDart) return [cells[0] * toSeconds, cells[1] * unit({ cm: 0.01, mm: 0.001 })];
      dated = true;
      const time = iso ? Date.parse(`${iso.slice(1, 4).join("-")}T${iso[4]}${iso[5] ?? "Z"}`) : Date.UTC(cells[0], cells[1] - 1, ...cells.slice(2, 6));
      const height = iso ? cells[0] * unit({ cm: 0.01, mm: 0.001 }) : cells[7];
      return [(time - Date.parse(origin)) / 1000, height];
    };
    const all = lines.map(read).filter(([time, height]) => Number.isFinite(time + height) && !/^-?9{3,}(\.9+)?$/.test(height));
    if (dated && !origin) throw new Error("Its times are dates, and this run has no origin time. Run again with one.");
    if (!all.length) throw new Error("It has no lines of a time and a height. Give seconds after the origin, or UTC, and metres.");
    const samples = all.filter(([time]) => time > -6 * 3600 && time < last_s + 6 * 3600).sort((a, b) => a[0] - b[0]);
    if (!samples.some(([time]) => time >= 0 && time <= last_s)) throw new Error("None of its times falls within this plot.");
    const raw = dated || Math.abs(samples[0][1]) > 30;
    return { samples: (raw ? withoutTide(samples) : samples).filter(([time]) => time >= 0 && time <= last_s), raw };
  }

  function offerRecord(plot, alsoOn) {
    const said = element("span", { className: "help", role: "status" });
    const chooser = element("input", { type: "file" });
    plot.after(element("div", { className: "map-tools" }, element("label", {}, "A gauge's record ", chooser), said));
    async function compare(file) {
      if (!file) return;
      try {
        const { samples, raw } = readRecord(await file.text(), plot.layout.meta);
        const [x, y] = [samples.map(([time]) => time / 60), samples.map(([, height]) => height)];
        await setTrace(plot, { uid: "record", x, y, name: "Measured", mode: "lines", line: { color: "#1c2733", width: 1 } });
        const [time, crest] = samples.reduce((best, each) => (each[1] > best[1] ? each : best));
        const tide = raw ? ", less a fitted tide" : "";
        said.textContent = `${file.name}${tide}: highest ${crest.toPrecision(3)} m after ${Math.round(time / 60)} min.`;
      } catch (error) {
        said.textContent = `${file.name}: ${error.message}`;
      }
    }
    chooser.addEventListener("change", () => compare(chooser.files[0]));
    for (const target of [plot, ...alsoOn].map((each) => each.closest("figure"))) {
      target.addEventListener("dragover", (event) => event.preventDefault());
      target.addEventListener("drop", (event) => {
        event.preventDefault();
        compare(event.dataTransfer.files[0]);
      });
    }
  }

  document.addEventListener("DOMContentLoaded", () => {
    const maps = [...document.querySelectorAll("#tsunami .map")];
    document.querySelectorAll("#tsunami .plot").forEach(async (plot) => {
      const kind = (await whenDrawn(plot)).layout?.meta?.wave;
      if (kind) offerRecord(plot, kind === "point" ? maps : []);
      if (kind !== "point") return;
      for (const map of maps) (await whenDrawn(map)).view?.map.on("click", ({ latlng }) => showPoint(latlng, plot, maps));
    });
  });
})();

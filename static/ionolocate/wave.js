// A map layer of pierce points that move and change colour with a time slider, and the model's
// wavefront among them. One canvas holds them all, which keeps a thousand smooth.
"use strict";

(() => {
  const { element, layerKinds, colourAt, setTime, onTime } = Ionolocate;
  const EARTH_RADIUS_KM = 6371;
  const SHADES = 65;
  const DATA_SECONDS_A_SECOND = 150;

  // The sample before `time` on an even axis, and the share of the way to the next.
  function locate(axis, time) {
    const position = (time - axis[0]) / (axis[1] - axis[0]);
    const before = Math.max(Math.min(Math.floor(position), axis.length - 2), 0);
    return [before, position - before];
  }

  const between = (values, [before, share]) =>
    values[before] + share * (values[before + 1] - values[before]);

  const utcOf = (spec, time) => new Date(Date.parse(spec.origin) + 1000 * time).toISOString().slice(11, 19);

  // The wavefront at a time, as a ring of [latitude, longitude]; empty until it reaches the shell.
  function frontAt({ centre, range_km, time_s }, time) {
    const after = time_s.findIndex((each) => each > time);
    if (after < 1) return [];
    const share = (time - time_s[after - 1]) / (time_s[after] - time_s[after - 1]);
    const arc = between(range_km, [after - 1, share]) / EARTH_RADIUS_KM;
    const { sin, cos, asin, atan2, PI } = Math;
    const from = (centre[0] * PI) / 180;
    return Array.from({ length: 91 }, (_, step) => {
      const bearing = (step * PI) / 45;
      const to = asin(sin(from) * cos(arc) + cos(from) * sin(arc) * cos(bearing));
      const east = atan2(sin(bearing) * sin(arc) * cos(from), cos(arc) - sin(from) * sin(to));
      return [(to * 180) / PI, centre[1] + (east * 180) / PI];
    });
  }

  const MovingPoints = L.Layer.extend({
    initialize(spec, paths, view) {
      this.view = view;
      this.spec = spec;
      this.paths = paths;
      this.time = spec.start_s;
      this.dots = [];
      this.canvas = element("canvas", { className: "leaflet-zoom-hide moving-points" });
      Object.assign(this.canvas.style, { position: "absolute", pointerEvents: "none" });
      this.tooltip = L.tooltip({ direction: "top", offset: [0, -6] });
      this.shades = Array.from(
        { length: SHADES },
        (_, shade) => `rgb(${colourAt(spec.scale, shade / (SHADES - 1))})`,
      );
    },

    getEvents() {
      return { moveend: this.project, resize: this.project, mousemove: this.name, click: this.name };
    },

    onAdd() {
      this.getPane().append(this.canvas);
      this.project();
    },

    onRemove() {
      this.canvas.remove();
      this.tooltip.remove();
    },

    // Projecting is the costly part, so it is done when the map moves and not for each frame.
    project() {
      const map = this._map;
      const { x, y } = map.getSize();
      Object.assign(this.canvas, { width: x * devicePixelRatio, height: y * devicePixelRatio });
      Object.assign(this.canvas.style, { width: `${x}px`, height: `${y}px` });
      L.DomUtil.setPosition(this.canvas, map.containerPointToLayerPoint([0, 0]));
      const corner = (this.corner = map.getPixelBounds().min);
      this.pixels = this.paths.map((path) => {
        const points = path.map((place) => map.project(place).subtract(corner));
        return { x: points.map((point) => point.x), y: points.map((point) => point.y) };
      });
      this.show(this.time);
    },

    show(time) {
      this.time = time;
      if (!this._map) return;
      const { spec } = this;
      const [sample, knot] = [locate(spec.time_s, time), locate(spec.track_time_s, time)];
      this.dots = spec.tracks.flatMap(({ name, variation }, index) => {
        if (variation[sample[0]] === null || variation[sample[0] + 1] === null) return [];
        const { x, y } = this.pixels[index];
        return { name, index, value: between(variation, sample), x: between(x, knot), y: between(y, knot) };
      });
      this.dots.sort((a, b) => Math.abs(a.value) - Math.abs(b.value));
      const pen = this.canvas.getContext("2d");
      pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
      pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
      this.front = spec.front ? frontAt(spec.front, time) : [];
      pen.beginPath();
      for (const place of this.front) {
        const { x, y } = this._map.project(this.view.place(place)).subtract(this.corner);
        pen.lineTo(x, y);
      }
      Object.assign(pen, { strokeStyle: `${spec.front?.colour}66`, lineWidth: 6 });
      pen.stroke();
      Object.assign(pen, { strokeStyle: "#566270", lineWidth: 1 });
      const crowded = spec.tracks.length > 200;
      for (const { x, y, value } of this.dots) {
        const share = Math.min(Math.max(value / spec.limit, -1), 1);
        pen.fillStyle = this.shades[Math.round(((share + 1) / 2) * (SHADES - 1))];
        if (crowded) {
          // Squares on whole pixels need no antialiasing, which is most of the cost of a disc.
          pen.fillRect(Math.round(x) - 3, Math.round(y) - 3, 7, 7);
          continue;
        }
        pen.beginPath();
        pen.arc(x, y, 6, 0, 2 * Math.PI);
        pen.fill();
        pen.stroke();
      }
    },

    name({ containerPoint, latlng }) {
      const dot = this.dots.findLast((each) => containerPoint.distanceTo([each.x, each.y]) < 8);
      if (!dot) return this.tooltip.remove();
      const text = element("span", {}, `${dot.name}: ${dot.value.toFixed(2)} TECU`);
      return this.tooltip.setLatLng(latlng).setContent(text).addTo(this._map);
    },
  });

  function timeControls(spec, layer) {
    const [min, max] = [spec.time_s[0], spec.time_s.at(-1)];
    const slider = element("input", { type: "range", min, max, step: 5, ariaLabel: "Time" });
    const clock = element("span");
    const play = element("button", { type: "button", className: "button" }, "Play");
    let frame = null;

    // Every slider and cursor of the page follows the one time.
    const origin = Date.parse(spec.origin);
    const show = (time) => setTime(origin + 1000 * time);

    function follow() {
      const time = Math.min(Math.max((Ionolocate.time - origin) / 1000, min), max);
      const minutes = `${time < 0 ? "−" : "+"}${Math.abs(time / 60).toFixed(1)} min`;
      slider.value = time;
      clock.textContent = slider.ariaValueText = spec.undated ? minutes : `${utcOf(spec, time)} UTC (${minutes})`;
      layer.show(time);
    }

    function stop() {
      cancelAnimationFrame(frame);
      frame = null;
      play.textContent = "Play";
    }

    function start() {
      const [from, began] = [layer.time >= max ? min : layer.time, performance.now()];
      play.textContent = "Pause";
      (function advance() {
        show(Math.min(from + ((spec.seconds_a_second ?? DATA_SECONDS_A_SECOND) * (performance.now() - began)) / 1000, max));
        if (layer.time < max) frame = requestAnimationFrame(advance);
        else stop();
      })();
    }

    play.addEventListener("click", () => (frame === null ? start() : stop()));
    slider.addEventListener("input", () => {
      stop();
      show(slider.valueAsNumber);
    });
    onTime(follow);
    setTime(Ionolocate.time ?? origin + 1000 * spec.start_s);
    return element("div", { className: "time-controls" }, play, slider, clock);
  }

  Ionolocate.timeControls = timeControls;

  layerKinds.movingPoints = (spec, view) => {
    const paths = spec.tracks.map(({ latitudes, longitudes }) =>
      latitudes.map((latitude, knot) => view.place([latitude, longitudes[knot]])),
    );
    const [knot] = locate(spec.track_time_s, spec.start_s);
    if (spec.fit !== false) view.include(paths.map((path) => path[knot]));
    if (spec.front) view.include(frontAt(spec.front, spec.start_s).map(view.place));
    const layer = new MovingPoints(spec, paths, view);
    const controls = timeControls(spec, layer);
    view.tools.prepend(controls);
    const bar = view.colourBar(spec.name, "TECU", spec.scale, -spec.limit, spec.limit);
    return layer.on("add remove", ({ type }) => (controls.hidden = bar.hidden = type === "remove"));
  };
})();

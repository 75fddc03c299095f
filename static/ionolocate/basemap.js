// Coasts, borders, plates, towns and a graticule that need no internet. Lines are painted on tiles,
// which Leaflet repeats round the globe, so a view may cross the date line.
"use strict";

(() => {
  const { element, embedded } = Ionolocate;
  const address = document.currentScript.dataset.basemap;
  const TILE_PX = 512;
  const CREDIT = "Natural Earth, GeoNames, Bird (2003)";
  const MOST_TOWNS = 10;
  const MOST_NAMES = 40;
  let loading;

  // Web Mercator, from 0 to 1 across the world, with the outline's bounding box.
  // A line comes as steps east and north, in hundredths of a degree.
  function projected(steps) {
    const points = [];
    for (let at = 0, east = 0, north = 0; at < steps.length; at += 2) {
      [east, north] = [east + steps[at], north + steps[at + 1]];
      const sine = Math.sin((Math.max(north / 100, -89) * Math.PI) / 180);
      points.push([east / 36000 + 0.5, 0.5 - Math.atanh(sine) / (2 * Math.PI)]);
    }
    return { points, box: L.bounds(points) };
  }

  async function load() {
    const world = embedded("basemap") || (await (await fetch(address)).json());
    const [land, borders, plates] = [world.land, world.borders, world.plates].map((lines) => lines.map(projected));
    return { ...world, land, borders, plates };
  }

  function outline(shapes, { x, y, z }) {
    const path = new Path2D();
    const worldPx = 256 * 2 ** z;
    const span = TILE_PX / worldPx;
    for (const turn of [-1, 0, 1]) {
      const [left, top] = [x * span + turn, y * span];
      const tile = L.bounds([left, top], [left + span, top + span]);
      for (const { points } of shapes.filter(({ box }) => box.intersects(tile))) {
        points.forEach(([across, down], index) =>
          path[index ? "lineTo" : "moveTo"]((across - left) * worldPx, (down - top) * worldPx),
        );
      }
    }
    return path;
  }

  function painted(pane, paint) {
    const Layer = L.GridLayer.extend({
      createTile(place) {
        const size = TILE_PX * devicePixelRatio;
        const canvas = element("canvas", { width: size, height: size });
        const pen = canvas.getContext("2d");
        pen.scale(devicePixelRatio, devicePixelRatio);
        pen.lineJoin = "round";
        paint(pen, place);
        return canvas;
      },
    });
    return new Layer({ pane, tileSize: TILE_PX, attribution: CREDIT });
  }

  function addGraticule(map) {
    const labels = element("div", { className: "graticule", ariaHidden: "true" });
    map.getContainer().append(labels);
    const mark = (className, style, degrees, letters) => {
      const letter = degrees % 180 === 0 ? "" : letters[degrees < 0 ? 1 : 0];
      const made = element("span", { className }, `${+Math.abs(degrees).toFixed(2)}°${letter}`);
      Object.assign(made.style, style);
      labels.append(made);
    };
    map.on("zoomstart", () => labels.replaceChildren());
    map.on("move zoomend resize", () => {
      labels.replaceChildren();
      const box = map.getBounds();
      const size = map.getSize();
      const least = (90 * (box.getEast() - box.getWest())) / size.x;
      const step = [0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60].find((each) => each >= least) || 90;
      for (let n = Math.ceil(box.getWest() / step); n * step < box.getEast(); n++) {
        const { x } = map.latLngToContainerPoint([0, n * step]);
        const longitude = L.Util.wrapNum(n * step, [-180, 180]);
        if (x > 50 && x < size.x - 85) mark("meridian", { left: `${x}px` }, longitude, "EW");
      }
      for (let n = Math.ceil(box.getSouth() / step); n * step < box.getNorth(); n++) {
        const { y } = map.latLngToContainerPoint([n * step, 0]);
        if (y > 20 && y < size.y - 30) mark("parallel", { top: `${y}px` }, n * step, "NS");
      }
    });
  }

  // The names of stations, then of the largest towns, wherever they cover no marker and no other name.
  function addNames(view, towns) {
    const { map } = view;
    const holder = element("div", { className: "names", ariaHidden: "true" });
    map.getContainer().append(holder);

    function write() {
      holder.replaceChildren();
      const frame = L.bounds([44, 20], map.getSize().subtract([10, 36]));
      const pixel = (place) => map.latLngToContainerPoint(view.place(place));
      const shown = (view.specs ?? []).filter((spec, index) => spec.kind === "points" && view.layers[index] && map.hasLayer(view.layers[index]));
      // A whole network's small markers would leave room for no name at all.
      const taken = shown.filter(({ size_px }) => !(size_px <= 6)).flatMap(({ places }) => places.map(pixel)).map((at) => L.bounds(at.subtract([5, 5]), at.add([5, 5])));
      const put = (text, place, className) => {
        const at = pixel(place);
        const box = L.bounds(at.add([className ? -2 : 7, -6]), at.add([10 + 6.5 * text.length, 6]));
        if (!frame.contains(box) || taken.some((each) => each.overlaps(box))) return false;
        taken.push(box);
        const name = element("span", { className }, text);
        Object.assign(name.style, { left: `${at.x + 7}px`, top: `${at.y - 7}px` });
        return holder.appendChild(name);
      };
      for (const { places, labels } of shown.filter(({ named }) => named)) {
        const inView = [...places.keys()].filter((index) => frame.contains(pixel(places[index])));
        if (inView.length <= MOST_NAMES) for (const index of inView) put(labels[index], places[index], "");
      }
      let room = view.middle === null || map.getZoom() < 3.5 ? 0 : MOST_TOWNS;
      for (const [name, longitude, latitude] of towns) if (room && put(name, [latitude, longitude], "town")) room--;
    }
    map.on("movestart zoomstart", () => holder.replaceChildren());
    map.on("moveend resize layerschanged", write);
    write();
  }

  Ionolocate.addBasemap = async (view) => {
    const { map } = view;
    map.createPane("land").style.zIndex = 150;
    map.createPane("rasters").style.zIndex = 250;
    Object.assign(map.createPane("coasts").style, { zIndex: 300, pointerEvents: "none" });
    addGraticule(map);
    const { land, borders, plates, towns } = (view.world = await (loading ||= load()));
    painted("land", (pen, place) => {
      pen.fillStyle = "#f6f3ec";
      pen.fill(outline(land, place), "evenodd");
    }).addTo(map);
    painted("coasts", (pen, place) => {
      Object.assign(pen, { strokeStyle: "#7d8b96", lineWidth: 0.8 });
      pen.stroke(outline(land, place));
      Object.assign(pen, { strokeStyle: "#b9b2a4", lineWidth: 0.8 });
      pen.stroke(outline(borders, place));
      Object.assign(pen, { strokeStyle: "#a5784f99", lineWidth: place.z < 4 ? 0.8 : 1.6 });
      pen.stroke(outline(plates, place));
    }).addTo(map);
    addNames(view, towns);
  };
})();

// A click on a map of coverage gives its values there, and offers the owner one more station.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const { element, whenDrawn } = Ionolocate;
  const form = document.getElementById("follow-up");

  function valueAt({ latitudes, longitudes, values }, { lat, lng }) {
    const middle = (longitudes[0] + longitudes.at(-1)) / 2;
    const node = (axis, angle) => Math.round((angle - axis[0]) / (axis[1] - axis[0]));
    return values[node(latitudes, lat)]?.[node(longitudes, L.Util.wrapNum(lng, [middle - 180, middle + 180]))];
  }

  function offer(place) {
    const button = element("button", { className: "button", name: "place", value: place }, "Try a station here");
    button.setAttribute("form", form.id);
    button.formAction = new URL("add-station/", location).pathname;
    return button;
  }

  for (const container of document.querySelectorAll("#main-map, #coverage .map"))
    whenDrawn(container).then(({ view }) => {
      const rasters = view?.specs.filter((spec) => spec.coverage) ?? [];
      if (!rasters.length) return;
      view.map.on("click", ({ latlng }) => {
        const { lat, lng } = latlng.wrap();
        const place = `${lat.toFixed(2)}, ${lng.toFixed(2)}`;
        const lines = rasters.flatMap((spec) => {
          const value = valueAt(spec, latlng);
          const text = value === null ? "none" : `${+value?.toPrecision(2)} ${spec.unit}`;
          return value === undefined ? [] : [element("div", {}, `${spec.name}: ${text}`)];
        });
        const parts = [element("strong", {}, place), ...lines, ...(form ? [offer(place)] : [])];
        view.map.openPopup(element("div", { className: "stack close" }, ...parts), latlng);
      });
    });
});

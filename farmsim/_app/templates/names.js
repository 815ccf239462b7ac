// Stands in for the report's labels.js on the map of the fields: a name in each field with room.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = element;
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const ROOM_PER_NAME = 6000;

function labelStage(map) {
  return all(".name", map).map((name) => {
    const { e, f } = name.transform.baseVal.getItem(0).matrix;
    return { name, x: e, y: f, half: 3.4 * name.textContent.length + 3 };
  });
}

function labelSites(names, camera, width, height) {
  const seen = names
    .map((each) => ({ ...each, x: (each.x - camera.x) / camera.pixel, y: (each.y - camera.y) / camera.pixel }))
    .filter(({ x, y }) => Math.abs(x) < width / 2 && Math.abs(y) < height / 2);
  const shown = [];
  for (const one of (width * height) / seen.length > ROOM_PER_NAME ? seen : []) {
    const clashes = ({ x, y, half }) => Math.abs(x - one.x) < half + one.half && Math.abs(y - one.y) < 14;
    if (!shown.some(clashes)) shown.push(one);
  }
  if (shown.length < 0.6 * seen.length) shown.length = 0;
  const wanted = new Set(shown.map(({ name }) => name));
  for (const { name } of names) name.classList.toggle("shown", wanted.has(name));
  byId("map").classList.toggle("crowded", !shown.length);
}

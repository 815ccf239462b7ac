// The map: zoom, pan, and which numbers and names there is room for.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
document.body.classList.add("live");

const map = byId("map");
const boxOf = (svg) => svg.getAttribute("viewBox").split(" ").map(Number);
const whole = boxOf(map);
const camera = { x: 0, y: 0, zoom: 1, pixel: 1 };
const MOST_ZOOM = 64;
const MOST_NUMBERS = 400;
const ROOM_PER_NUMBER = 1500;
const ROOM_PER_NAME = 5000;

function spot(element) {
  const { e, f } = element.transform.baseVal.getItem(0).matrix;
  return { element, x: e, y: f };
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `11.5px ${getComputedStyle(map).fontFamily}`;
const names = all(".name", map);
const sites = all(".site", map).map((site, i) => ({
  ...spot(site),
  name: names[i],
  width: ruler.measureText(names[i].textContent).width,
}));
const drops = all(".drop", map).map(spot);
const depot = spot(map.querySelector(".depot"));

function labelSites(width, height) {
  const onScreen = ({ x, y }) => [(x - camera.x) / camera.pixel, (y - camera.y) / camera.pixel];
  const inside = ([x, y, w, h]) =>
    x > -width / 2 && x + w < width / 2 && y > -height / 2 && y + h < height / 2;
  const around = (place, dx, dy, w, h) => {
    const [x, y] = onScreen(place);
    return [x + dx, y + dy, w, h];
  };
  const taken = [around(depot, -8, -8, 16, 16)];
  const claim = (box) => {
    const [x, y, w, h] = box;
    const free = !taken.some(([a, b, c, d]) => x < a + c && a < x + w && y < b + d && b < y + h);
    return free && taken.push(box) > 0;
  };
  const choosing = document.body.classList.contains("choosing");
  const wanted = (place) => !choosing || place.element.classList.contains("chosen");
  const seen = sites.filter((site) => wanted(site) && inside(around(site, 0, 0, 0, 0)));
  const room = (width * height) / seen.length;
  const fitting = seen.length > MOST_NUMBERS ? [] : seen.filter((site) => claim(around(site, -7.5, -7.5, 15, 15)));
  const crowded = room < ROOM_PER_NUMBER || fitting.length < 0.7 * seen.length;
  const numbered = new Set(crowded ? [] : fitting);
  const refills = drops.filter((drop) => wanted(drop) && inside(around(drop, 0, 0, 0, 0)));
  const flooded = crowded && refills.length > Math.max(20, width / 15);
  map.classList.toggle("crowded", crowded);
  map.classList.toggle("flooded", flooded);
  byId("hint").textContent = crowded ? `Zoom in for ${flooded ? "refills and " : ""}stop numbers` : "";
  taken.push(...refills.map((drop) => around(drop, 5, -19, 10, 14)));
  for (const site of sites) {
    site.element.classList.toggle("small", !numbered.has(site));
    const w = site.width;
    const sides = [[12, 0], [-12 - w, 0], [-w / 2, 18], [-w / 2, -18], [12, 4]];
    const side = room > ROOM_PER_NAME && numbered.has(site) && sides.find(([dx, dy]) => {
      const box = around(site, dx - 3, dy - 6, w + 6, 12);
      return inside(box) && claim(box);
    });
    site.name.classList.toggle("shown", Boolean(side));
    if (side) {
      site.name.firstChild.setAttribute("x", side[0]);
      site.name.firstChild.setAttribute("y", side[1]);
    }
  }
}

function drawScale() {
  if (!data.scale) return;
  const perPixel = camera.pixel / data.scale.size;
  const power = 10 ** Math.floor(Math.log10(110 * perPixel));
  const length = power * [5, 2, 1].find((digit) => digit * power <= 110 * perPixel * 1.0001);
  byId("scale").style.width = `${length / perPixel}px`;
  byId("scale").textContent = `${Number(length.toPrecision(1))} ${data.scale.unit}`;
}

function drawMap(width = map.clientWidth, height = map.clientHeight) {
  if (!width || !height) return;
  const [w, h] = [whole[2] / camera.zoom, whole[3] / camera.zoom];
  camera.x = clamp(camera.x, (w - whole[2]) / 2, (whole[2] - w) / 2);
  camera.y = clamp(camera.y, (h - whole[3]) / 2, (whole[3] - h) / 2);
  camera.pixel = Math.max(w / width, h / height);
  map.setAttribute("viewBox", [camera.x - w / 2, camera.y - h / 2, w, h].join(" "));
  map.style.setProperty("--k", camera.pixel);
  map.classList.toggle("zoomed", camera.zoom > 1);
  labelSites(width, height);
  drawScale();
}

// Zoom about a point of the screen, or else about the middle of the map.
function zoomBy(factor, about) {
  const frame = map.getBoundingClientRect();
  const zoom = clamp(camera.zoom * factor, 1, MOST_ZOOM);
  if (about) {
    const shift = camera.pixel * (1 - camera.zoom / zoom);
    camera.x += (about.clientX - frame.left - frame.width / 2) * shift;
    camera.y += (about.clientY - frame.top - frame.height / 2) * shift;
  }
  camera.zoom = zoom;
  drawMap();
}

function zoomTo([x, y, width, height]) {
  const zoom = Math.min(whole[2] / width, whole[3] / height);
  Object.assign(camera, { x: x + width / 2, y: y + height / 2, zoom: clamp(zoom, 1, MOST_ZOOM) });
  drawMap();
}

const fingers = new Map();
const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1;
map.addEventListener("pointerdown", (event) => fingers.set(event.pointerId, event));
for (const type of ["pointerup", "pointercancel"]) {
  addEventListener(type, (event) => fingers.delete(event.pointerId));
}
addEventListener("pointermove", (event) => {
  const last = fingers.get(event.pointerId);
  if (!last) return;
  fingers.set(event.pointerId, event);
  camera.x -= ((event.clientX - last.clientX) * camera.pixel) / fingers.size;
  camera.y -= ((event.clientY - last.clientY) * camera.pixel) / fingers.size;
  const other = [...fingers.values()].find((finger) => finger !== event);
  zoomBy(other ? apart(event, other) / apart(last, other) : 1, other);
});
map.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey && camera.zoom === 1) return;
  event.preventDefault();
  zoomBy(Math.exp(-clamp(event.deltaY, -50, 50) / 150), event);
}, { passive: false });
map.addEventListener("dblclick", (event) => zoomBy(2, event));
map.addEventListener("click", (event) => {
  const title = event.target.closest("#map > g")?.querySelector("title");
  if (title) byId("picked").textContent = title.textContent;
});
byId("zoom-in").addEventListener("click", () => zoomBy(1.8));
byId("zoom-out").addEventListener("click", () => zoomBy(1 / 1.8));
byId("zoom-all").addEventListener("click", () => zoomTo(whole));
byId("tankers")?.addEventListener("change", (event) =>
  map.classList.toggle("no-tankers", !event.target.checked));

// A sheet's map shows the numbers that do not cover an earlier one, and dots for the rest.
function drawInset(inset, width = inset.clientWidth, height = inset.clientHeight) {
  if (!width || !height) return;
  const [, , w, h] = boxOf(inset);
  const pixel = Math.max(w / width, h / height);
  inset.style.setProperty("--k", pixel);
  const numbered = [];
  for (const site of all(".site", inset).map(spot)) {
    const covers = numbered.some(({ x, y }) => Math.hypot(x - site.x, y - site.y) < 15 * pixel);
    site.element.classList.toggle("small", covers);
    if (!covers) numbered.push(site);
  }
}

const onPaper = () => document.body.classList.contains("paper");
const resized = new ResizeObserver((changes) => {
  if (onPaper()) return;
  for (const { target } of changes) (target === map ? drawMap() : drawInset(target));
});
for (const svg of [map, ...all(".inset")]) resized.observe(svg);

// The printed page cannot be measured from here, so these are the sizes that print.css gives A4.
let closedSheets = [];
addEventListener("beforeprint", () => {
  document.body.classList.add("paper");
  closedSheets = all("details:not([open])");
  for (const sheet of closedSheets) sheet.open = true;
  camera.zoom = 1;
  drawMap(690, Math.min(565, (690 * whole[3]) / whole[2]));
  for (const inset of all(".inset")) drawInset(inset, 690, 320);
});
addEventListener("afterprint", () => {
  document.body.classList.remove("paper");
  delete document.body.dataset.print;
  for (const sheet of closedSheets) sheet.open = false;
  drawMap();
  for (const inset of all(".inset")) drawInset(inset);
});
for (const button of all("button[data-print]")) {
  button.addEventListener("click", () => {
    const only = button.closest(".sheet");
    for (const sheet of all(".sheet")) sheet.classList.toggle("printing", !only || sheet === only);
    document.body.dataset.print = button.dataset.print;
    print();
  });
}
drawMap();


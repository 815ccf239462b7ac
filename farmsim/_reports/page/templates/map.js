// The map: zoom, pan and printing.
document.body.classList.add("live");

const map = byId("map");
const boxOf = (text) => text.split(" ").map(Number);
const whole = boxOf(map.getAttribute("viewBox"));
const camera = { x: 0, y: 0, zoom: 1, pixel: 1 };
const MOST_ZOOM = 64;
const stage = labelStage(map);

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
  labelSites(stage, camera, width, height);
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

new ResizeObserver(() => document.body.classList.contains("paper") || drawMap()).observe(map);

// The printed page cannot be measured from here, so these are the sizes that print.css gives A4.
let closedSheets = [];
addEventListener("beforeprint", () => {
  document.body.classList.add("paper");
  closedSheets = all("details:not([open])");
  for (const sheet of closedSheets) sheet.open = true;
  camera.zoom = 1;
  drawMap(690, Math.min(565, (690 * whole[3]) / whole[2]));
});
addEventListener("afterprint", () => {
  document.body.classList.remove("paper");
  delete document.body.dataset.print;
  for (const sheet of closedSheets) sheet.open = false;
  drawMap();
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


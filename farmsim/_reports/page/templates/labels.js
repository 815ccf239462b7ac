// Which numbers and names the map has room for, and where. A box is [x, y, width, height].
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

const MOST_NUMBERS = 400;
const ROOM_PER_NUMBER = 1500;
const ROOM_PER_NAME = 5000;
const BADGE = 8.5;
const SMALL_FIELD = 32 * BADGE ** 2; // a field with a smaller box would lose much to a badge
const SHIFTS = [[0, 0], ...[1.9, 2.7, 3.7, 5].flatMap((reach) =>
  [90, 270, 0, 180, 45, 225, 135, 315, 68, 248, 158, 338].map((degrees) =>
    [Math.cos, Math.sin].map((part) => reach * BADGE * part((-degrees * Math.PI) / 180))))];

function spot(element) {
  const { e, f } = element.transform.baseVal.getItem(0).matrix;
  return { element, x: e, y: f };
}

// What never changes: each site's place, its field's box and the width of its name.
function labelStage(map) {
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = `11.5px ${getComputedStyle(map).fontFamily}`;
  const names = all(".name", map);
  const sites = all(".site", map).map((site, i) => ({
    ...spot(site),
    name: names[i],
    width: ruler.measureText(names[i].textContent).width,
    field: byId(`field-${site.dataset.node}`)?.getBBox(),
    drop: Boolean(site.querySelector(".drop")),
  }));
  return { map, sites, landmarks: all(".depot, .station", map).map(spot) };
}

const overlaps = ([x, y, w, h], boxes) =>
  boxes.some(([a, b, c, d]) => x < a + c && a < x + w && y < b + d && b < y + h);

function labelSites({ map, sites, landmarks }, camera, width, height) {
  const around = ({ x, y }, dx, dy, w, h) =>
    [(x - camera.x) / camera.pixel + dx, (y - camera.y) / camera.pixel + dy, w, h];
  const inside = ([x, y, w, h]) =>
    x > -width / 2 && x + w < width / 2 && y > -height / 2 && y + h < height / 2;
  const taken = landmarks.map((place) => around(place, -9, -9, 18, 18));
  const claim = (box) => inside(box) && !overlaps(box, taken) && taken.push(box) > 0;
  const choosing = document.body.classList.contains("choosing");
  const seen = sites.filter((site) =>
    (!choosing || site.element.classList.contains("chosen")) && inside(around(site, 0, 0, 0, 0)));
  const room = (width * height) / seen.length;
  const shifts = new Map();
  if (seen.length <= MOST_NUMBERS && room >= ROOM_PER_NUMBER) {
    for (const { field } of seen.filter((site) => site.field)) {
      const box = around(field, 0, 0, field.width / camera.pixel, field.height / camera.pixel);
      if (box[2] * box[3] < SMALL_FIELD) taken.push(box);
    }
    for (const site of seen) {
      const gates = seen.filter((other) => other !== site).map((other) => around(other, -2, -2, 4, 4));
      const [up, right] = site.drop ? [7, 5] : [0, 0];
      const shift = SHIFTS.find(([dx, dy]) => {
        const box = around(site, dx - BADGE, dy - BADGE - up, 2 * BADGE + right, 2 * BADGE + up);
        return !overlaps(box, gates) && claim(box);
      });
      if (shift) shifts.set(site, shift);
    }
    taken.push(...seen.map((site) => around(site, -2, -2, 4, 4)));
  }
  const crowded = shifts.size < 0.7 * seen.length;
  if (crowded) shifts.clear();
  const flooded = crowded && seen.filter((site) => site.drop).length > Math.max(20, width / 15);
  map.classList.toggle("crowded", crowded);
  map.classList.toggle("flooded", flooded);
  byId("hint").textContent = crowded ? `Zoom in for ${flooded ? "refills and " : ""}stop numbers` : "";
  for (const site of sites) {
    const [dx, dy] = shifts.get(site) ?? [0, 0];
    moveBadge(site.element, shifts.has(site), dx, dy);
    const w = site.width;
    const sides = [[site.drop ? 17 : 12, 0], [-12 - w, 0], [-w / 2, 17], [-w / 2, site.drop ? -24 : -17]];
    if (site.field) {
      // A gate has other fields around it, so the name leans towards its own.
      const { x, y, width, height } = site.field;
      const lean = ([sx, sy]) => (sy ? Math.sign(sy) * (y + height / 2 - site.y) : Math.sign(sx) * (x + width / 2 - site.x));
      sides.sort((a, b) => lean(b) - lean(a));
    }
    const side = room > ROOM_PER_NAME && shifts.has(site) &&
      sides.find(([x, y]) => claim(around(site, dx + x - 2, dy + y - 6, w + 4, 12)));
    site.name.classList.toggle("shown", Boolean(side));
    if (side) {
      site.name.firstChild.setAttribute("x", dx + side[0]);
      site.name.firstChild.setAttribute("y", dy + side[1]);
    }
  }
}

function moveBadge(site, shown, dx, dy) {
  site.classList.toggle("small", !shown);
  site.querySelector(".badge").setAttribute("transform", `translate(${dx} ${dy})`);
  site.querySelector(".leader").setAttribute("x2", dx);
  site.querySelector(".leader").setAttribute("y2", dy);
}


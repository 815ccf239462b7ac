// The replay: where every vehicle is, and what it holds, at the slider's time.
const slider = byId("slider");
const [dawn, dusk] = data.axis;
const markers = all(".vehicle", map);
const statuses = all(".status");
const sprayed = all("[data-done]", map).map((element) => [element, Number(element.dataset.done)]);
const cursors = all(".now");

function clock(time) {
  if (data.minutes === null) return time.toFixed(dusk - dawn < 100 ? 2 : 1);
  const minute = Math.round(data.opening + time * data.minutes);
  const two = (part) => String(Math.floor(part)).padStart(2, "0");
  const days = Math.floor(minute / 1440);
  return `${two((minute / 60) % 24)}:${two(minute % 60)}${days ? ` +${days}d` : ""}`;
}

function pointAlong(path, share) {
  const lengths = path.slice(1).map(([x, y], i) => Math.hypot(x - path[i][0], y - path[i][1]));
  let left = share * lengths.reduce((sum, length) => sum + length, 0);
  for (const [i, length] of lengths.entries()) {
    if (left < length) return path[i].map((from, k) => from + ((path[i + 1][k] - from) * left) / length);
    left -= length;
  }
  return path.at(-1);
}

function stateAt(vehicle, time) {
  const step = vehicle.steps.findLast((each) => each.start <= time) ?? vehicle.steps[0];
  const share = step.end > step.start ? clamp((time - step.start) / (step.end - step.start), 0, 1) : 1;
  const state = {
    point: pointAlong(step.path, share),
    level: step.levels[0] + share * (step.levels[1] - step.levels[0]),
    text: step.text,
    waits: step.kind === "wait",
  };
  if (time < step.start) return { ...state, text: vehicle.before, waits: false };
  return time >= vehicle.steps.at(-1).end ? { ...state, text: vehicle.after } : state;
}

// A stretched timeline scrolls to keep the cursor in sight.
function moveCursor(cursor, share) {
  cursor.style.left = `${100 * share}%`;
  if (!byId("day").classList.contains("stretched")) return;
  const [scroller, track] = [cursor.closest(".scroller"), cursor.parentElement];
  const inSight = scroller.clientWidth - (scroller.scrollWidth - track.clientWidth);
  const at = share * track.clientWidth;
  if (at < scroller.scrollLeft || at > scroller.scrollLeft + inSight) scroller.scrollLeft = at - inSight / 4;
}

function showTime(time) {
  slider.value = time;
  slider.setAttribute("aria-valuetext", clock(time));
  byId("clock").textContent = clock(time);
  map.classList.toggle("dawn", time <= dawn);
  for (const cursor of cursors) moveCursor(cursor, (time - dawn) / (dusk - dawn));
  for (const [element, end] of sprayed) element.classList.toggle("done", time >= end);
  const states = data.vehicles.map((vehicle) => stateAt(vehicle, time));
  const near = ([a, b], [x, y]) => Math.hypot(a - x, b - y) < 12 * camera.pixel;
  const leaders = new Map(states.map((one) => [one, states.find(({ point }) => near(point, one.point))]));
  states.forEach(({ point, level, text, waits }, i) => {
    const { capacity } = data.vehicles[i];
    markers[i].setAttribute("transform", `translate(${point.join(" ")})`);
    // Vehicles at one place stand in rows of four.
    const together = states.filter((other) => leaders.get(other) === leaders.get(states[i]));
    const [place, columns] = [together.indexOf(states[i]), Math.min(4, together.length)];
    const offset = [29 * ((place % 4) - (columns - 1) / 2), -19 * Math.floor(place / 4) - 6];
    markers[i].querySelector(".flag").setAttribute("transform", `translate(${offset.join(" ")})`);
    for (const element of [markers[i], statuses[i]]) element.classList.toggle("wait", waits);
    const amount = level.toLocaleString("en", { maximumFractionDigits: capacity < 100 ? 1 : 0 });
    statuses[i].querySelector(".level").textContent = `${amount} ${data.volume}`;
    statuses[i].querySelector(".doing").textContent = text;
    statuses[i].querySelector(".gauge i").style.width = `${(100 * level) / capacity}%`;
  });
}

let frame = null;
function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  byId("play").textContent = "Play";
}

function play() {
  let time = slider.valueAsNumber < dusk - (dusk - dawn) / 1000 ? slider.valueAsNumber : dawn;
  let last = null;
  const advance = (now) => {
    const secondsPerDay = Number(byId("pace").value);
    time = Math.min(dusk, time + ((now - (last ?? now)) / 1000 / secondsPerDay) * (dusk - dawn));
    last = now;
    showTime(time);
    if (time < dusk) frame = requestAnimationFrame(advance);
    else pause();
  };
  byId("play").textContent = "Pause";
  frame = requestAnimationFrame(advance);
}

function goTo(time) {
  pause();
  showTime(time);
}

function choose(status) {
  const on = status.getAttribute("aria-pressed") === "false";
  for (const each of statuses) each.setAttribute("aria-pressed", on && each === status);
  for (const element of all(".chosen")) element.classList.remove("chosen");
  for (const element of on ? all(`.of-${status.dataset.tag}`) : []) element.classList.add("chosen");
  document.body.classList.toggle("choosing", on);
  zoomTo(on ? boxOf(status.dataset.box) : whole);
}

slider.addEventListener("input", () => goTo(slider.valueAsNumber));
byId("play").addEventListener("click", () => (frame === null ? play() : pause()));
for (const status of statuses) status.addEventListener("click", () => choose(status));
for (const track of all(".track")) {
  track.addEventListener("click", (event) => {
    const { left, width } = track.getBoundingClientRect();
    goTo(dawn + clamp((event.clientX - left) / width, 0, 1) * (dusk - dawn));
    const bar = event.target.closest(".bar");
    if (bar) byId("touched").textContent = bar.title;
  });
}
byId("stretch").addEventListener("click", (event) => {
  event.target.setAttribute("aria-pressed", byId("day").classList.toggle("stretched"));
  showTime(slider.valueAsNumber);
});
// On paper the map shows the plan, not a moment of the replay.
addEventListener("beforeprint", () => goTo(dawn));
showTime(dawn);

// Sending what the dispatcher does, one thing at a time, and following the folder.
// An element with data-do sends its data-* values. Afterwards the regions marked data-live are
// drawn afresh, or data-then says to reload or where to go.
const element = (id) => document.getElementById(id);
const shownRevision = () => JSON.parse(element("history").dataset.revision);
const GONE = "farmsim is not running. Start it again: your work is saved.";
let revision = shownRevision();
let queue = Promise.resolve();
let sent = 0;
let pending = 0;
let leaving = false;
let fading;

function say(text, kind = "") {
  clearTimeout(fading);
  Object.assign(element("toast"), { textContent: text, className: kind });
  if (kind !== "busy") fading = setTimeout(say, kind === "bad" ? 15000 : 4000, "", "busy");
}

function saved() {
  say("");
  element("saved").textContent = "✓ Saved";
  element("saved").animate({ opacity: [1, 1, 0] }, 3000);
}

// Load a page, and carry over the message, the focus and the place in a list.
function leave(address, message) {
  leaving = true;
  const scroll = document.querySelector(".scrolls")?.scrollTop;
  const open = [...document.querySelectorAll("details[open]")].map((each) => each.id);
  const place = address ? {} : { focus: document.activeElement?.id, scroll, open };
  sessionStorage.carried = JSON.stringify({ message, ...place });
  if (address) location.assign(address);
  else location.reload();
}

function arrive() {
  const { message, focus, scroll, open } = JSON.parse(sessionStorage.carried ?? "{}");
  sessionStorage.removeItem("carried");
  for (const id of open ?? []) element(id)?.setAttribute("open", "");
  const trouble = document.querySelector(".notice:is(.ask, .bad)");
  if (scroll && !trouble) document.querySelector(".scrolls")?.scrollTo(0, scroll);
  if (focus) element(focus)?.focus({ preventScroll: true });
  if (message?.[0]) say(...message);
}

const valueOf = (box) => (box.type === "checkbox" ? String(box.checked) : box.value);

function savedValue(box) {
  if (box.type === "checkbox") return String(box.defaultChecked);
  return box.options ? ([...box.options].find((o) => o.defaultSelected) ?? box.options[0]).value : box.defaultValue;
}

function setValue(box, value) {
  if (box.type === "checkbox") box.checked = value === "true";
  else box.value = value;
}

// Bring a box up to date with its fresh copy, but keep what is being typed into it.
function updateBox(box, fresh) {
  const [typed, untouched] = [valueOf(box), valueOf(box) === (box.dataset.sent ?? savedValue(box))];
  if (box.options && box.innerHTML !== fresh.innerHTML) box.replaceChildren(...fresh.children);
  else if (box.type === "checkbox") box.defaultChecked = fresh.defaultChecked;
  else if (!box.options) box.defaultValue = fresh.defaultValue;
  delete box.dataset.sent;
  const wanted = untouched ? savedValue(box) : typed;
  if (valueOf(box) !== wanted) setValue(box, wanted);
}

async function refresh() {
  const html = await (await fetch(location.href)).text();
  const page = new DOMParser().parseFromString(html, "text/html");
  const focus = document.activeElement?.id;
  if (page.getElementById("history").dataset.revision !== JSON.stringify(revision)) {
    const fresh = JSON.parse(page.getElementById("history").dataset.revision);
    if (fresh.inputs !== revision.inputs || (element("day") && fresh.plan !== revision.plan)) return leave();
    revision = fresh;
  }
  if (["map", "jobs"].some((id) => !element(id) !== !page.getElementById(id))) return leave();
  for (const region of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(region.id);
    if (!fresh) return leave();
    if (fresh.innerHTML !== region.innerHTML) {
      if (pressed && region.contains(pressed)) await released;
      const calm = !region.querySelector(".ask, .bad");
      region.replaceChildren(...fresh.cloneNode(true).childNodes);
      if (calm) region.querySelector(".ask, .bad")?.scrollIntoView({ block: "nearest" });
    }
  }
  for (const box of document.querySelectorAll(":is(input, select)[data-do], .quantity select")) {
    const fresh = page.getElementById(box.id);
    if (fresh) updateBox(box, fresh);
  }
  if (focus && document.activeElement === document.body) element(focus)?.focus({ preventScroll: true });
}

// A button that is replaced while it is held down would lose its click.
let pressed = null;
let released;
addEventListener("pointerdown", (event) => {
  pressed = event.target;
  released = new Promise((resolve) => {
    for (const type of ["pointerup", "pointercancel"]) {
      addEventListener(type, () => setTimeout(() => resolve((pressed = null))), { once: true });
    }
  });
});

async function post(action, values, then, busy) {
  const body = new FormData();
  for (const [key, value] of Object.entries(revision)) body.append(key, value);
  for (const entry of values) body.append(...entry);
  const slow = setTimeout(say, 400, busy, "busy");
  try {
    const response = await fetch(`/do/${action}`, { method: "POST", body });
    const answer = await response.json();
    if (response.status === 409) return leave("", [answer.error, "bad"]);
    if (!response.ok) return say(answer.error, "bad");
    revision = answer.revision;
    if (then) leave(then === "reload" ? "" : then, [answer.said]);
    else await refresh().then(() => saved());
    return true;
  } catch {
    say(GONE, "bad");
  } finally {
    clearTimeout(slow);
  }
}

// Resolves to true if the action was done. One that waited for a refused one is not sent.
function send(action, values, then, busy = "Working…") {
  const waited = pending++ > 0;
  sent++;
  document.body.setAttribute("aria-busy", true);
  queue = queue
    .then((before) => !leaving && (before || !waited || !then) && post(action, values, then, busy))
    .finally(() => --pending || leaving || document.body.removeAttribute("aria-busy"));
  return queue;
}

function sendFrom(source, more = {}) {
  const { do: action, then, sent: _, ...own } = source.dataset;
  const job = source.closest("[data-job]")?.dataset.job;
  return send(action, Object.entries({ ...own, ...(job ? { job } : {}), ...more }), then);
}

addEventListener("click", (event) => {
  const button = event.target.closest("button[data-do]");
  if (button) sendFrom(button);
  // A link waits for what is still being saved.
  const link = event.target.closest("a[href^='/']:not([download])");
  if (link && pending) {
    event.preventDefault();
    queue.then((done) => done && location.assign(link.href));
  }
});

addEventListener("submit", (event) => {
  if (!event.target.dataset.do) return;
  event.preventDefault();
  sendFrom(event.target, Object.fromEntries(new FormData(event.target)));
});

addEventListener("change", async ({ target }) => {
  const quantity = target.closest(".quantity");
  const box = quantity?.querySelector("input") ?? target;
  if (!box.dataset.do) return;
  const unit = quantity?.querySelector("select")?.value ?? quantity?.querySelector(".unit").textContent;
  const value = (target.dataset.sent = valueOf(target)) && valueOf(box);
  if (unit && target !== box && !value) return;
  const hasNoUnit = unit && /\d\s*$/.test(value);
  if (await sendFrom(box, { value: hasNoUnit ? `${value} ${unit}` : value })) return;
  delete target.dataset.sent;
  setValue(target, savedValue(target));
});

function showSearch() {
  if (!searching || !element("search")) return;
  if (element("doing").textContent !== searching.text) element("doing").textContent = searching.text;
  if (searching.share === null) element("progress").removeAttribute("value");
  else element("progress").value = searching.share;
}

async function follow() {
  const [before, idle] = [sent, !pending];
  try {
    const status = await (await fetch("/status")).json();
    if (element("toast").textContent === GONE) say("");
    if (!idle || sent !== before || leaving) return;
    const replanned = !searching !== !status.searching || status.revision.plan !== revision.plan;
    searching = status.searching;
    showSearch();
    if (status.revision.inputs !== revision.inputs) leave();
    else if (replanned) await (document.body.matches(".at-fields, .at-jobs") ? refresh() : leave());
  } catch {
    if (!leaving) say(GONE, "bad");
  } finally {
    setTimeout(follow, searching ? 250 : 1500);
  }
}

element("stop")?.addEventListener("click", () => fetch("/do/stop", { method: "POST" }));
element("toast").addEventListener("click", () => say(""));
addEventListener("beforeunload", () => (leaving = true));
arrive();
showSearch();
setTimeout(follow, 250);

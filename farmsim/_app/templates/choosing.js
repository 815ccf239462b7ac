// Selecting a field of the plan, on the map or in a list, to give it away or drop it.
const fieldList = byId("field");

function showPin() {
  const { pin } = fieldList.selectedOptions[0].dataset;
  for (const button of all("#chosen [data-key=sprayer]")) {
    button.setAttribute("aria-pressed", button.dataset.value === pin);
  }
}

function select(node) {
  fieldList.value = node;
  fieldList.selectedIndex = Math.max(fieldList.selectedIndex, 0);
  const { job, note } = fieldList.selectedOptions[0].dataset;
  for (const each of all(".selected", map)) each.classList.remove("selected");
  if ((byId("chosen").hidden = !job)) return;
  byId(`field-${node}`)?.parentElement.classList.add("selected");
  map.querySelector(`.site[data-node="${node}"]`)?.classList.add("selected");
  byId("chosen").dataset.job = job;
  byId("chosen-note").textContent = note;
  showPin();
  byId("chosen").scrollIntoView({ block: "nearest" });
}

fieldList.addEventListener("change", () => select(fieldList.value));
onMapClick(({ target }) =>
  select(target.closest(".site")?.dataset.node ?? target.closest(".field")?.querySelector("path").id.slice(6) ?? ""));

byId("chosen").addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  const { job } = byId("chosen").dataset;
  // The click reaches the window, and is sent, only after this.
  if (button) setTimeout(() => queue.then((done) => {
    if (!done || leaving) return;
    if (button.dataset.key === "include") return select("");
    for (const option of fieldList.options) {
      if (option.dataset.job === job) option.dataset.pin = button.dataset.value;
    }
    showPin();
  }));
});

byId("left")?.addEventListener("click", ({ target }) => {
  if (target.matches(".more")) {
    for (const name of all("button", target.parentElement)) name.hidden = name === target;
  } else if (target.dataset.name) {
    select([...fieldList.options].find((option) => option.textContent === target.dataset.name).value);
  }
});

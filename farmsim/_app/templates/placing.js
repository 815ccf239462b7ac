// Setting the yard, a station or a gate: by a click, by the keyboard's cross, or by its position.
const tool = () => document.querySelector("[name=tool]:checked").value;
const showTool = () => map.classList.toggle("placing", Boolean(tool()));

async function place(where, then) {
  const chosen = tool() || "yard";
  const done = await send("place", Object.entries({ tool: chosen, ...where }), then);
  // There is one yard, so a second click should not move it.
  if (done && chosen === "yard") document.querySelector("[name=tool][value='']").checked = true;
  showTool();
}

onMapClick((event) => {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  if (tool() && event.detail < 2) place({ x, y });
});

const cross = { x: 0, y: 0 };
map.addEventListener("keydown", (event) => {
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  if (event.key === "Enter" && tool()) place(cross);
  if (!way) return;
  event.preventDefault();
  const pace = (event.shiftKey ? 2 : 16) * camera.pixel;
  camera.x = cross.x += way[0] * pace;
  camera.y = cross.y += way[1] * pace;
  byId("cross").setAttribute("transform", `translate(${cross.x} ${cross.y})`);
  drawMap();
});

byId("typed").addEventListener("submit", (event) => {
  event.preventDefault();
  place({ value: event.target.elements.value.value }, "reload");
});
byId("tools").addEventListener("change", showTool);
showTool();

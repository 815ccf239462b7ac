// A click on the map that is not the end of a drag.
function onMapClick(handle) {
  let down = null;
  map.addEventListener("pointerdown", (event) => (down = event));
  map.addEventListener("click", (event) => down && apart(down, event) < 5 && handle(event));
}

// Each name on the plan's map says whose field it is, so that the colour need not.
const nameTexts = document.querySelectorAll("#map .name text");
document.querySelectorAll("#map .site").forEach((site, i) => {
  const tag = site.classList[1].match(/^of-(.*)/)?.[1];
  if (tag) nameTexts[i].textContent += ` (${tag})`;
});

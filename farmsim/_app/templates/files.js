// Files that are chosen or dropped, and those that are handed out.
function upload(files, role = "") {
  if (!files.length) return;
  if (files.reduce((sum, [file]) => sum + file.size + 500, 0) > MOST_BYTES) {
    return say(`That is too much to send at once: the limit is ${MOST_BYTES / 2 ** 20} MB.`, "bad");
  }
  const parts = files.map(([file, name]) => ["file", file, name]);
  send("upload", [["role", role], ...parts], "/fields", "Reading the files…");
}

async function filesIn(entry) {
  if (entry.isFile) return [[await new Promise((...ends) => entry.file(...ends)), entry.fullPath]];
  const [reader, found] = [entry.createReader(), []];
  for (let batch; (batch = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    for (const each of batch) found.push(...(await filesIn(each)));
  }
  return found;
}

addEventListener("change", ({ target }) => {
  if (target.type !== "file") return;
  upload([...target.files].map((file) => [file, file.name]), target.dataset.role);
  target.value = "";
});
addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
addEventListener("drop", async (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.remove("dropping");
  const plain = [...event.dataTransfer.files].map((file) => [file, file.name]);
  const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry());
  const folders = entries.some((entry) => entry?.isDirectory);
  upload(folders ? (await Promise.all(entries.filter(Boolean).map(filesIn))).flat() : plain);
});

// A long PDF takes a while, so the page says that it is being made, or why it cannot be.
for (const link of document.querySelectorAll("a[download]")) {
  link.addEventListener("click", async (event) => {
    event.preventDefault();
    say(`Making ${link.download}…`, "busy");
    const response = await fetch(link.href).catch(() => null);
    if (!response?.ok) return say(response ? (await response.json()).error : GONE, "bad");
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: link.download }).click();
    say(`${link.download} is in your downloads.`);
  });
}

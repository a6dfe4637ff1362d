// The parts of the data page that only the browser knows: My files, and the controls that read a file again.
(() => {
  const K = Kalmanscope, { element, button } = K;
  const openId = () => K.uploadIn(K.view.get("series"));

  async function remove(file) {
    try {
      await K.myFiles.delete(file);
    } catch (error) {
      return K.toast(error.message);
    }
    K.toast(`${file.name} is deleted, and its links no longer open.`);
    if (openId() === file.id) K.edit({ series: null, zoom: null });
    else K.refresh(); // The series picker lists my files too.
    document.getElementById("my-files")?.focus();
  }

  function entry(file) {
    const link = K.link(`data?series=${file.id}`, element("b", {}, file.name), element("small", {}, K.myFiles.describe(file)));
    const item = element("li", {}, link), start = button("Delete", confirm);
    if (file.id === openId()) link.ariaCurrent = "true";
    link.title = file.name;
    start.ariaLabel = `Delete ${file.name}`;
    item.append(start);

    function confirm() {
      const keep = button("Keep", () => (question.replaceWith(start), start.focus()));
      const sure = button("Delete for everyone", () => remove(file), "plain-button danger");
      const question = element("div", { className: "confirm" }, element("p", {}, "Its links will stop working."), sure, keep);
      start.replaceWith(question);
      keep.focus();
    }
    return item;
  }

  function listFiles() {
    const list = document.getElementById("my-files"), files = K.myFiles.all();
    if (!list) return;
    list.tabIndex = -1;
    const none = "None yet. What you upload is listed here, in this browser only.";
    const latest = new Set(K.myFiles.latest()), earlier = files.filter((file) => !latest.has(file));
    const open = Boolean(list.querySelector("details")?.open) || earlier.some(({ id }) => id === openId());
    list.replaceChildren(files.length ? element("ul", {}, ...[...latest].map(entry)) : element("p", { className: "caveat" }, none));
    if (earlier.length) list.append(element("details", { open }, element("summary", {}, K.counted(earlier.length, "earlier version")), element("ul", {}, ...earlier.map(entry))));
  }

  function showOverrules(reading) {
    const box = document.getElementById("overrule"), focused = box?.querySelector(":focus")?.name;
    if (!box || !reading) return box?.replaceChildren();
    const { id, name, columns, column, detected } = reading, same = (names) => names.map((name) => [name, name]);
    const controls = [K.optionControl("column", column, same(columns))];
    if (detected) {
      const times = [...same([...new Set([...detected.time_columns, detected.time_column].filter(Boolean))]), ["none", "None: number the rows"]];
      const order = detected.dayfirst === null ? ["", [["", "No doubt here"]]] : [String(detected.dayfirst)];
      controls.push(
        K.optionControl("time", detected.time_column ?? "none", times),
        K.optionControl("dayfirst", ...order),
        K.optionControl("decimal", detected.decimal),
        detected.minus && K.optionControl("minus", detected.minus),
        detected.sheets.length > 1 && K.optionControl("sheet", detected.sheet, same(detected.sheets)),
      );
    }
    const hint = "The server keeps only the numbers, so changing any of these but the series needs the file again.";
    box.replaceChildren(element("div", { className: "reader-options" }, ...controls));
    if (detected && !K.isAtHand(id)) box.append(element("p", { className: "caveat" }, hint));
    for (const select of box.querySelectorAll("select")) {
      const before = select.value;
      select.disabled = select.name !== "column" && select.length < 2;
      select.onchange = () => {
        const changes = { [select.name]: select.value }, wish = `${select.ariaLabel}: ${select.selectedOptions[0].text}`;
        if (select.name === "column") return K.edit({ series: `${id}:${select.value}`, start: K.view.get("start"), end: K.view.get("end") });
        if (!K.isAtHand(id)) K.uploadPanel.askForFile(name, wish, (blob) => K.overrule(id, changes, column, blob));
        else K.overrule(id, changes, column);
        select.value = before; // Until the new reading is open.
      };
      if (select.name === focused) select.focus();
    }
  }

  K.on("opened", listFiles);
  K.on("files", listFiles);
  K.on("data:reading", (reading) => (showOverrules(reading), listFiles()));
  K.on("action", (name) => {
    if (name.startsWith("show-") && K.page.name === "data") document.querySelector(".card.time").scrollIntoView({ block: "nearest" });
  });
})();

// "My files": this browser's uploads, with the tokens that delete them. The server lists uploads to nobody.
(() => {
  const K = Kalmanscope;
  const unsaved = new Map(); // What the browser's storage refused; it lasts until a reload.
  let cached = null;

  // One key for each file, so that two tabs never write over each other's tokens.
  const key = (id = "") => `kalmanscope:${K.site.prefix}:file:${id}`;
  const deletedKey = (id) => `kalmanscope:${K.site.prefix}:deleted:${id}`;

  function saved() {
    let names = [];
    try {
      names = Object.keys(localStorage).filter((name) => name.startsWith(key()));
    } catch {} // Storage is switched off.
    return names.flatMap((name) => {
      try {
        const file = JSON.parse(localStorage.getItem(name));
        return name === key(file.id) && file.token ? [file] : [];
      } catch {
        return [];
      }
    });
  }

  function changed() {
    cached = null;
    K.emit("files");
  }

  K.myFiles = {
    /** The newest first. */
    all: () => (cached ??= [...saved(), ...unsaved.values()].sort((a, b) => b.added - a.added)),
    find: (id) => K.myFiles.all().find((file) => file.id === id),

    /** Of a file's versions, only the newest; and none where `shown` has one of them. */
    latest(shown = []) {
      const seen = new Set(shown.map((id) => K.myFiles.find(id)?.line ?? id));
      return K.myFiles.all().filter(({ id, line = id }) => !seen.has(line) && seen.add(line));
    },

    update(id, fields, quietly) {
      const file = K.myFiles.find(id);
      if (!file) return;
      Object.assign(file, fields);
      try {
        if (!unsaved.has(id)) localStorage.setItem(key(id), JSON.stringify(file));
      } catch {} // It holds until a reload.
      if (!quietly) changed();
    },

    add({ id, token, name, rows, default: column }, options) {
      const file = { id, token, name, rows, column, options, added: Date.now() };
      try {
        localStorage.setItem(key(id), JSON.stringify(file));
      } catch {
        unsaved.set(id, file);
        K.toast("This browser will not remember the upload, so it can be deleted only until this tab is reloaded.", 12);
      }
      changed();
    },

    /** With what was overruled, which tells two readings of a file apart. */
    describe({ id, rows, added, options = {} }) {
      const day = new Date(added).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });
      const words = ([name, value]) => (name === "dayfirst" ? `${value === "true" ? "day" : "month"} first` : `${name} ${value}`);
      const older = K.myFiles.latest().some((file) => file.id === id) ? [] : ["earlier version"];
      const table = K.myFiles.find(K.myFiles.find(id)?.table);
      if (table) older.push(`part of ${table.name}`);
      return [K.counted(rows, "row"), ...Object.entries(options).filter(([, value]) => value).map(words), day, ...older].join(" · ");
    },

    /** From the server too. If that fails, it throws a sentence and keeps the token. */
    async delete(file) {
      const { id, token, name } = file;
      const request = { method: "DELETE", headers: { "X-Delete-Token": token, "X-Requested-With": "fetch" } };
      const reply = await fetch(`${location.origin}${K.site.prefix}api/v1/datasets/${id}`, request).catch(() => null);
      const answer = reply?.ok ? {} : await reply?.json().catch(() => null);
      if (!answer) throw new Error("The server did not answer, so the file is still there. Try again.");
      if (!reply.ok && reply.status !== 404) throw new Error(answer.error);
      if (!unsaved.delete(id)) localStorage.removeItem(key(id));
      changed();
      try {
        localStorage.setItem(deletedKey(id), name);
        K.emit("deleted", file);
      } catch {} // Storage is switched off.
    },

    /** The name of a file that this browser has deleted, for a link that still needs it. */
    deleted(id) {
      try {
        return localStorage.getItem(deletedKey(id));
      } catch {
        return null;
      }
    },
  };

  /** A series picker's groups, with each of my files by its price column, or `whole`. */
  K.withMyFiles = (groups, whole) => {
    const listed = new Set(groups.flatMap(({ items }) => items.map(({ value }) => K.uploadIn(value))));
    const items = K.myFiles
      .latest([...listed])
      .filter(({ table }) => !K.myFiles.find(table))
      .map(({ id, name, column }) => (whole ? { value: id, label: name } : { value: `${id}:${column}`, label: `${column} · ${name}` }));
    const at = ["This file", ""].includes(groups[0]?.group) ? 1 : 0;
    return items.length ? [...groups.slice(0, at), { group: "My files", items }, ...groups.slice(at)] : groups;
  };

  window.addEventListener("storage", (event) => K.site && (event.key ?? key()).startsWith(key()) && changed());
})();

// An upload, from its bytes to the page that shows it.
(() => {
  const K = Kalmanscope;
  const NO_ANSWER = "It did not reach the server. Check that the server is running and the file is readable, then choose it again.";
  const atHand = new Map(); // By id: {blob, name, options}, so that a reading can be overruled. Until a reload.
  let latest = null, arriving = null;

  const address = (path) => location.origin + K.site.prefix + path;
  const hasControl = (name) => K.page.live && Boolean(document.querySelector(`[data-param="${name}"]`));

  /** A file may be chosen before the page's first frame has said what its controls reset. */
  async function pageReady() {
    const ready = () => {
      const page = document.querySelector(".page");
      return page && page.dataset.page === K.page?.name && (!K.page.live || page.classList.contains("answered"));
    };
    while (!ready()) await new Promise((resolve) => setTimeout(resolve, 30));
  }

  /** Gives {status, answer}, or null if cancelled. Not by fetch, which tells no progress. */
  function send({ blob, name, options }, report) {
    return new Promise((resolve) => {
      const request = new XMLHttpRequest(), sending = (share) => report({ text: `Sending ${name}`, share, cancel: () => request.abort() });
      request.open("POST", address(`api/v1/datasets?${new URLSearchParams({ ...options, name })}`));
      request.setRequestHeader("X-Requested-With", "XMLHttpRequest");
      request.setRequestHeader("Content-Type", "application/octet-stream");
      request.responseType = "json";
      request.upload.onprogress = ({ loaded, total }) => total && sending(loaded / total);
      // No cancelling from here on: the server would keep the file, and its token would be lost.
      request.upload.onload = () => report({ text: `Reading ${name}` });
      request.onabort = () => resolve(null);
      request.onload = request.onerror = () => resolve({ status: request.status, answer: request.response ?? {} });
      sending(0);
      request.send(blob);
    });
  }

  function reason(status, { error }) {
    if (error) return error;
    if (status === 413) return "It is larger than a proxy in front of the server lets through: compress it with zip or gzip.";
    return status ? `The server answered with the status ${status}. Try again in a moment.` : NO_ANSWER;
  }

  /** The server says what else in the view must change with the data. */
  async function openInPlace(file, target) {
    const page = K.page, plain = { changes: { [target]: file.id }, notes: [] };
    const asked = { series: file.id, target, query: K.query() };
    const opening = await K.patiently((headers) => K.postLive(`${page.name}/opening`, asked, undefined, headers))
      .then((reply) => (reply.ok ? reply.json() : plain))
      .catch(() => plain);
    if (K.page !== page) return;
    K.edit({ ...opening.changes, ...opening.best });
    K.uploadPanel.tell(file, opening.notes, opening.lacks && K.dropZone(opening.lacks, "Drop the second file here"));
  }

  async function open(file, { target = "series", column, replaces }) {
    const series = column !== file.default && file.columns.includes(column) ? `${file.id}:${column}` : file.id;
    // Another reading of one file keeps the view, as far as its times allow.
    const within = typeof file.start === "string" && (K.view.get("start") ?? "") <= file.end && (K.view.get("end") ?? "9") >= file.start.slice(0, 10);
    const kept = replaces ? ["kind", "zone", "dated", ...(within ? ["start", "end"] : [])] : [];
    if (K.page.name === "data") K.edit({ series, zoom: null, ...Object.fromEntries(kept.map((name) => [name, K.view.get(name)])) });
    else if (hasControl("series") || hasControl("group")) await openInPlace(file, target);
    else await openBest(file);
  }

  /** From a page with no series of its own. A file that no model can take opens on the page that says why. */
  async function openBest(file) {
    const page = K.page, suggest = address(`api/v1/suggest?series=${file.id}`);
    const reply = await K.patiently((headers) => fetch(suggest, { headers })).catch(() => null);
    const link = reply?.ok && (await reply.json()).rows[0].link;
    if (K.page !== page) return;
    arriving = link && file;
    K.go(link ? link.slice(1) : `data?series=${file.id}`);
  }

  K.on("opened", () => {
    if (arriving && K.query().includes(arriving.id)) K.uploadPanel.tell(arriving, []);
    arriving = null;
  });

  /**
   * Send a file and open it under the name `target` in the view, at `column` if it has one. `replaces` is the id of
   * an earlier reading of it. Gives whether it was opened; if not, the page is as it was.
   */
  K.upload = async (job) => {
    const { blob, name, options = {}, replaces } = job;
    const own = (latest = {}), again = (more) => K.upload({ ...job, options: { ...options, ...more } });
    await pageReady();
    const page = K.page, limit = Number(document.querySelector("[data-limit]")?.dataset.limit ?? Infinity);
    const report = (progress) => latest === own && K.emit("uploading", progress);
    const tooLarge = `The file is larger than the limit of ${limit / 2 ** 20} MB as sent: compress it with gzip or zip, or shorten it.`;
    const reply = blob.size > limit ? { status: 413, answer: { error: tooLarge } } : await send({ blob, name, options }, report);
    report(null);
    if (!reply) return false;
    const { status, answer } = reply;
    if (status === 201) {
      atHand.set(answer.id, { blob, name, options });
      K.myFiles.add(answer, options);
    }
    if (latest !== own || K.page.name !== page.name) {
      K.toast(status === 201 ? `${name} is now in My files.` : `${name} was not opened. ${reason(status, answer)}`);
    } else if (status === 201) {
      K.uploadPanel.close();
      report({ text: `Opening ${name}` });
      try {
        if (replaces || !(await K.openAsNewer(answer, () => open(answer, job)))) await open(answer, job);
      } finally {
        report(null);
      }
      if (K.myFiles.find(replaces)) K.uploadPanel.offerToDelete(answer, K.myFiles.find(replaces));
      return true;
    } else if (answer.readings) K.uploadPanel.ask(name, answer, again);
    else K.uploadPanel.refuse(name, reason(status, answer), options, status === 400 && blob.size > 0 && again);
    return false;
  };

  K.isAtHand = (id) => atHand.has(id);

  /** An upload never changes, so another reading is another upload. `again` is the file, if it is no longer at hand. */
  K.overrule = (id, changes, column, again) => {
    const { blob, name, options } = again ? { blob: again, name: again.name, options: K.myFiles.find(id)?.options } : atHand.get(id);
    // Another sheet has columns and spellings of its own.
    const job = "sheet" in changes ? { options: changes } : { options: { ...options, ...changes }, column };
    return K.upload({ blob, name, replaces: id, ...job });
  };
})();

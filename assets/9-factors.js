// The picker of LagLasso's factors: what the server offers, and then this browser's own files.
(() => {
  const K = Kalmanscope;
  let offered = null;

  function show() {
    if (!offered) return;
    const mine = K.myFiles.latest(offered.map(({ value }) => value));
    const data = [...offered, ...mine.map(({ id, name }) => ({ value: id, label: name }))];
    window.dash_clientside.set_props({ name: "factors", part: "pick" }, { data });
  }

  K.on("opened", () => (offered = null));
  K.on("data:factors", (sent) => ((offered = sent), show()));
  K.on("files", show);
})();

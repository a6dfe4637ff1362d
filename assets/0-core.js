// What the scripts share. Dash loads them in the order of their names; none knows any model.
const Kalmanscope = (window.Kalmanscope = {
  site: null, // {prefix, templates}, once the first page has opened.
  page: null, // {name, live}
  listeners: {},

  /** Events: opened, changed, frame, theme, action:<name> and data:<name>. */
  on(event, listener) {
    (this.listeners[event] ??= []).push(listener);
  },

  emit(event, ...details) {
    for (const listener of this.listeners[event] ?? []) listener(...details);
  },

  /** Go to another page without reloading. */
  go(path) {
    history.pushState({}, "", this.site.prefix + path);
    window.dispatchEvent(new CustomEvent("_dashprivate_pushstate"));
    window.scrollTo(0, 0);
  },

  toast(text, seconds = 6) {
    const toast = document.querySelector(".toast");
    toast.textContent = text;
    clearTimeout(this.toastTimer);
    this.toastTimer = setTimeout(() => (toast.textContent = ""), seconds * 1000);
  },
});

window.dash_clientside ??= {};
window.dash_clientside.kalmanscope = {
  opened(page, site) {
    Object.assign(Kalmanscope, { page, site });
    // Dash calls this before the page is in the document.
    const whenThere = () => {
      if (Kalmanscope.page !== page) return;
      if (document.querySelector(`.page[data-page="${page.name}"]`)) Kalmanscope.emit("opened", page);
      else setTimeout(whenThere, 10);
    };
    setTimeout(whenThere);
    return window.dash_clientside.no_update;
  },
};

document.addEventListener("click", (event) => {
  const button = event.target.closest?.("[data-action]"), link = event.target.closest?.("[data-go]");
  if (link) Kalmanscope.go(link.dataset.go);
  if (button) Kalmanscope.emit("action", button.dataset.action, button);
  if (button) Kalmanscope.emit(`action:${button.dataset.action}`, button);
});

new MutationObserver(() => Kalmanscope.emit("theme")).observe(document.documentElement, {
  attributeFilter: ["data-mantine-color-scheme"],
});

// All that the live layer knows of Dash. tests/app/test_dash_contract.py fails by name when an upgrade changes any of it.

const MOVED = "_dashprivate_pushstate"; // What dcc.Link tells dcc.Location.
export const PLOTLY = "_dash-component-suites/plotly/package_data/plotly.min.js";
const globals = /** @type {any} */ (window);

/** @param {string | Record<string, string>} id @param {Record<string, unknown>} props */
export const setProps = (id, props) => globals.dash_clientside.set_props(id, props);

/** Whether a component, as Dash writes it in JSON, is one plain HTML element. @param {any} component */
export const isElement = (component) => component.namespace === "dash_html_components";

/** Show another page without loading the site again. @param {string} address */
export function navigate(address) {
  history.pushState({}, "", address);
  window.dispatchEvent(new CustomEvent(MOVED));
}

/** By a link, Back or Forward. @param {() => void} listener */
export function onNavigated(listener) {
  for (const type of ["popstate", MOVED]) window.addEventListener(type, listener);
}

/**
 * Dash starts only now, so its callbacks cannot come before the modules that answer them.
 * @param {(page: import("./types.js").PageInfo, site: import("./types.js").SiteInfo) => void} opened
 * @param {(id: Record<string, string>, prop: string, value: unknown) => void} edited A control's value has changed.
 */
export function start(opened, edited) {
  (globals.dash_clientside ??= {}).kalmanscope = {
    /** @type {typeof opened} */
    opened(page, site) {
      opened(page, site);
      return globals.dash_clientside.no_update;
    },
    edited() {
      for (const { prop_id: changed, value } of globals.dash_clientside.callback_context.triggered) {
        const dot = changed.lastIndexOf(".");
        if (dot > 0) edited(JSON.parse(changed.slice(0, dot)), changed.slice(dot + 1), value);
      }
    },
  };
  globals.startDash(); // app/factory.py defines it, to make the DashRenderer.
}

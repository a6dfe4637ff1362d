// A reply names its parts and their arrays by hash, and leaves out those that the browser said it holds.
/** @typedef {import("./types.js").Part} Part */

/** @type {WeakMap<object, unknown>} */
const unpacked = new WeakMap();

/** Only when it is drawn, which many a look-ahead frame never is. @param {any} value */
function unpack(value) {
  if (value?.f8 === undefined) return value;
  if (!unpacked.has(value)) {
    const text = atob(value.f8), bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const numbers = new Float64Array(bytes.buffer), width = numbers.length / value.rows;
    const row = (/** @type {unknown} */ _, /** @type {number} */ i) => Array.from(numbers.subarray(i * width, (i + 1) * width));
    unpacked.set(value, value.rows ? Array.from({ length: value.rows }, row) : numbers);
  }
  return unpacked.get(value);
}

/** @param {any} value @param {(hash: string) => unknown} look @returns {any} */
function filled(value, look) {
  if (Array.isArray(value)) return value.map((item) => filled(item, look));
  if (value === null || typeof value !== "object") return value;
  if (typeof value.$ === "string") return look(value.$);
  const copy = { ...value };
  for (const key in copy) if (typeof copy[key] === "object") copy[key] = filled(copy[key], look);
  return copy;
}

/** A fresh copy with its arrays put back. Plotly writes into a layout, and knows an unchanged array by identity.
 * @param {Part} part */
export const whole = ({ hash, needs }) => filled(needs.get(hash), (name) => unpack(needs.get(name)));

/**
 * What was held when a request left. Its reply is read against this, whatever has been drawn in the meantime.
 */
export class Holding {
  /** @param {Iterable<Part>} parts */
  constructor(parts) {
    this.parts = new Map([...parts].map((part) => [part.hash, part]));
    this.values = new Map([...this.parts.values()].flatMap(({ needs }) => [...needs]));
  }

  get hashes() {
    return [...this.values.keys()];
  }

  /** @param {import("./types.js").Reply} reply @returns {import("./types.js").Frame} */
  read({ parts, values, ...rest }) {
    for (const [hash, value] of Object.entries(values ?? {})) this.values.set(hash, value);
    return parts ? { ...rest, parts: new Map(Object.entries(parts).map(([key, hash]) => [key, this.part(hash)])) } : rest;
  }

  /** @param {string} hash @returns {Part} */
  part(hash) {
    const known = this.parts.get(hash);
    if (known) return known;
    const part = { hash, needs: new Map([[hash, this.values.get(hash)]]) };
    filled(this.values.get(hash), (name) => part.needs.set(name, this.values.get(name)));
    this.parts.set(hash, part);
    return part;
  }
}

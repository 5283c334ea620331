// Making and updating elements. Strings only ever become text, never markup.

// A pointer left resting on a list must not keep news out of it all day.
const IDLE_AFTER_MS = 20_000;
let lastInput = -Infinity;
for (const type of ["pointermove", "wheel", "keydown"]) {
  addEventListener(type, () => (lastInput = performance.now()), { capture: true, passive: true });
}

/** h("a.quiet", { href, onclick }, "text", child). Names with a dash are set as attributes. */
export function h(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  for (const [name, value] of Object.entries(properties)) {
    if (value === undefined) continue;
    if (name.includes("-") || name === "role") element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

/** Writing the same text again would drop the reader's selection. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** With no text, the element is hidden. */
export function showText(element, text) {
  element.hidden = !text;
  setText(element, text || "");
}

/**
 * Gives a function that makes `parent` show a list of items, reusing the row of each key.
 * `create(item)` gives { element, update(item, index) }. The row that has the focus is never
 * moved, since that would blur it: the others move around it.
 */
export function keyedList(parent, keyOf, create) {
  let rows = new Map();
  return (items) => {
    const earlier = rows;
    rows = new Map();
    for (const [index, item] of items.entries()) {
      const key = keyOf(item);
      const row = rows.get(key) ?? earlier.get(key) ?? create(item);
      row.update(item, index);
      rows.set(key, row);
    }
    for (const [key, { element }] of earlier) if (!rows.has(key)) element.remove();
    let next = parent.firstChild;
    for (const { element } of rows.values()) {
      if (element === next || element.contains(document.activeElement)) next = element.nextSibling;
      else parent.insertBefore(element, next);
    }
  };
}

/** Whether someone may be about to click or press a key here, so that rows must stay put. */
export function isInUse(element) {
  if (performance.now() - lastInput > IDLE_AFTER_MS) return false;
  // A touch screen leaves :hover on whatever was last touched.
  const isPointedAt = element.matches(":hover") && matchMedia("(hover: hover)").matches;
  return isPointedAt || element.querySelector(":focus-visible") !== null;
}

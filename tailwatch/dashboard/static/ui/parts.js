// Small pieces that several views share.

import { sentence } from "../words/format.js";
import { h, keyedList, setText } from "./dom.js";

const NOTICE_MS = 6000;
let noticeTimer;

export function panel(title, tools, ...content) {
  const head = h("header", {}, h("h2", {}, title), tools);
  return h("section.panel", { "aria-label": title }, head, ...content);
}

export function button(selector, label, onclick) {
  return h(`button${selector}`, { type: "button", onclick }, label);
}

/** A button that changes something on the server. `change` gives the words that confirm it. */
export function actionButton(label, change) {
  const element = button(".writes", label, async () => {
    if (element.ariaBusy) return; // Disabling it would take the focus away.
    element.ariaBusy = "true";
    announce(await change().catch((error) => sentence(error.message)));
    element.ariaBusy = null;
  });
  return element;
}

export function announce(text) {
  const notice = document.getElementById("notice");
  notice.textContent = text ?? "";
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => notice.replaceChildren(), NOTICE_MS);
}

/** `options` maps each value to its label. An unknown `value` chooses the first. */
export function select(options, value, properties) {
  const option = ([key, label]) => h("option", { value: key, selected: key === value }, label);
  return h("select", properties, Object.entries(options).map(option));
}

/** A list of named figures. `show` takes [name, text] pairs, each perhaps with a note. */
export function figureList() {
  const element = h("dl.figures");
  const show = keyedList(
    element,
    ([name, , note]) => `${name} ${note}`,
    ([name, , note]) => {
      const value = h("dd");
      const update = ([, text]) => setText(value, text);
      return { element: h("div", {}, h("dt", {}, name), value, note && h("dd.note", {}, note)), update };
    },
  );
  return { element, show };
}

/** A list that says so when it is empty. See `keyedList`. */
export function itemList(emptyText, keyOf, create) {
  const list = h("ul.items");
  const empty = h("p.empty", {}, "Loading…");
  const sync = keyedList(list, keyOf, create);
  function show(items) {
    sync(items);
    setText(empty, emptyText);
    empty.hidden = items.length > 0;
  }
  return { element: h("div.listing", {}, list, empty), show };
}

/** A button for each level, like "99". `show` takes them all, and the chosen one. */
export function levelButtons(onChoose) {
  const element = h("div.segments", { role: "group", "aria-label": "Level" });
  const sync = keyedList(
    element,
    ([level]) => level,
    ([level]) => {
      const choice = button("", `${level}%`, () => onChoose(level));
      return { element: choice, update: ([, isChosen]) => (choice.ariaPressed = isChosen) };
    },
  );
  return { element, show: (all, chosen) => sync(all.map((level) => [level, level === chosen])) };
}

// A status always has a word and a shape as well as a colour.

import { h, setText } from "./dom.js";

export const LIGHTS = { green: ["good", "Green"], yellow: ["warn", "Yellow"], red: ["bad", "Red"] };

/** The tones are good, warn, bad, info and idle. With no tone there is no shape. */
export function badge(tone, text) {
  const element = h("span.badge");
  setBadge(element, tone, text);
  return element;
}

export function setBadge(element, tone = "", text = "") {
  if (element.dataset.tone !== tone) element.dataset.tone = tone;
  setText(element, text);
}

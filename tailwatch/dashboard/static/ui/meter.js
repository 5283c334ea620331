import { h, setText } from "./dom.js";

/** A bar that is full at a share of 1, with its figure beside it. */
export function meter() {
  const [fill, figure] = [h("span.fill"), h("span.share")];
  const track = h("span.track", {}, fill);

  /** With `used` undefined there is no bar. */
  function show(used, tone, text) {
    track.hidden = used === undefined;
    fill.style.width = `${100 * Math.min(Math.max(used ?? 0, 0), 1)}%`;
    fill.dataset.tone = figure.dataset.tone = tone;
    setText(figure, text);
  }
  return { element: h("span.meter", {}, track, figure), track, show };
}

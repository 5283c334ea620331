// The verdict and the findings behind it, on the page.

import { badge, setBadge } from "../ui/badges.js";
import { h, keyedList, setText, showText } from "../ui/dom.js";
import { CAVEAT, findingsOf, verdictOf } from "../words/findings.js";

export function findingsList() {
  const [verdict, list, empty] = [badge(), h("ul.findings"), h("p.empty", {}, "Loading…")];
  const content = h(
    "div",
    { hidden: true },
    h("p.verdict", {}, verdict),
    list,
    h("p.caption", {}, CAVEAT),
  );
  const sync = keyedList(list, (finding) => finding.question, findingRow);

  /** With no level, the list gives the reason. */
  function show(level, pit, reason) {
    content.hidden = !level;
    showText(empty, !level && reason);
    if (!level) return;
    setBadge(verdict, ...verdictOf(level));
    sync(findingsOf(level, pit));
  }
  return { element: h("div", {}, content, empty), show };
}

function findingRow({ question }) {
  const [outcome, answer, source] = [badge(), h("span"), h("span.muted")];
  function update(finding) {
    setBadge(outcome, finding.tone, finding.outcome);
    setText(answer, finding.answer);
    setText(source, ` ${finding.source}`);
  }
  return {
    element: h("li", {}, h("strong", {}, question), outcome, h("p", {}, answer, source)),
    update,
  };
}

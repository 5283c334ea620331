// The verdict and the findings behind it, on the page.

import { badge, setBadge } from "../ui/badges.js";
import { h, keyedList, setText, showText } from "../ui/dom.js";
import { levelButtons, panel } from "../ui/parts.js";
import { CAVEAT, verdictOf } from "../words/findings.js";

/** `show` takes the backtests of every level, and gives back the one that it shows. */
export function backtestsPanel(title, firstLevel, onChoose) {
  const findings = findingsList();
  let chosen = firstLevel;
  const buttons = levelButtons((level) => {
    chosen = level;
    onChoose(level);
  });

  function show(levels, findingsAt, reason) {
    const level = levels.find((one) => one.level === chosen) ?? levels[0];
    buttons.show(
      levels.map((one) => one.level),
      level?.level,
    );
    findings.show(level, level && findingsAt(level), reason);
    return level;
  }
  return { element: panel(title, buttons.element, findings.element), show };
}

function findingsList() {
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
  function show(level, findings, reason) {
    content.hidden = !level;
    showText(empty, !level && reason);
    if (!level) return;
    setBadge(verdict, ...verdictOf(level));
    sync(findings);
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

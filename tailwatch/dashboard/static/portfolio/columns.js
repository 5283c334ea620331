// The columns of the positions' table. `cell(position)` gives { element, update(position, view) }.
// A view is { level, unit, book, reach }, where `reach` has the range of each column's bars.

import { seriesAddress } from "../router.js";
import { h, setText } from "../ui/dom.js";
import { capitalized, percent, price, quantity } from "../words/format.js";
import { inCurrency, riskName } from "../words/units.js";

export const COLUMNS = {
  symbol: {
    title: (_, { key, noun }) => (key ? capitalized(noun) : "Member"),
    key: (one) => one.symbol,
    cell: member,
    startsAscending: true,
  },
  held: {
    title: () => "Held",
    key: (one) => one.held,
    cell: text(({ held, multiplier }) =>
      multiplier === 1 ? quantity(held) : `${quantity(held)} × ${quantity(multiplier)}`,
    ),
  },
  price: { title: () => "Price", key: (one) => one.price, cell: text(priceOf) },
  exposure: {
    title: () => "Exposure",
    key: (one) => one.exposure,
    cell: exposure,
  },
  var: contribution("var"),
  es: contribution("es"),
};

export const isPosition = ({ isSum, isGroup }) => !isSum && !isGroup;

function text(textOf) {
  return (first) => {
    const element = h("span");
    const update = (one, view) => isPosition(first) && setText(element, textOf(one, view));
    return { element, update };
  };
}

function priceOf(one, { book }) {
  return inCurrency(price(one.price), one.currency !== book.currency && one.currency);
}

function member(first) {
  const href = seriesAddress(first.option?.underlying ?? first.symbol);
  const name = isPosition(first) ? h("a", { href }) : h("span");
  const [owner, mark] = [h("span.owner"), h("span.marks")];
  function update(position, { book }) {
    setText(name, position.symbol);
    if (!isPosition(first)) return;
    setText(owner, book.parts.length ? `in ${position.portfolio}` : "");
    setText(mark, doubtOf(position));
  }
  return { element: h("span", {}, name, " ", owner, " ", mark), update };
}

function doubtOf({ option, price: last, cautious, stale }) {
  if (option?.expired) return "expired";
  if (last === null) return "no price";
  return cautious ? "no history" : stale ? "price carried" : "";
}

function exposure() {
  const element = h("span");
  const update = (one, { unit, book }) => setText(element, unit.part(one.exposure, book.gross));
  return { element, update };
}

function contribution(figure) {
  function cell({ isSum }) {
    const [amount, share, bar] = [h("span.amount"), h("span.share"), h("span.fill")];
    const track = h("span.either-way", {}, !isSum && bar);
    function update(position, { level, unit, book, reach }) {
      const [value, total] = [position, book].map((one) => one[`${figure}_${level}`]);
      const [low, high] = reach[figure];
      const across = (length) => `${(100 * length) / (high - low || 1)}%`;
      const shown = total ? (value / total) * unit.shownRisk(total) : value; // So they add up.
      setText(amount, unit.part(shown, total));
      setText(share, total ? percent(value / total, 0.1) : "");
      bar.style.marginLeft = across(Math.min(value, 0) - low);
      bar.style.width = across(Math.abs(value));
      bar.dataset.tone = value < 0 ? "good" : "";
    }
    return { element: h("span.contribution", {}, track, amount, share), update };
  }
  return {
    title: (level) => `Share of ${riskName(`${figure}_${level}`)}`,
    key: (position, level) => position[`${figure}_${level}`],
    cell,
  };
}

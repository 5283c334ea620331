// Which positions the table lists, or which groups of them. No elements here.

import { sortedBy } from "../ui/order.js";
import { counted } from "../words/format.js";
import { COLUMNS } from "./columns.js";

const MOST_LISTED = 100;

/** The ways to list this portfolio: { key, noun, rows }. The first is by position. */
export function groupingsOf({ positions, parts, currencies, tags }) {
  const grouping = (key, noun, groups) => ({
    key,
    noun,
    rows: groups.map((group) => ({
      ...group,
      id: JSON.stringify([key, group.name]),
      symbol: group.name ?? `No ${noun}`,
      isGroup: true,
    })),
  });
  const idOf = (one) => JSON.stringify(["", one.portfolio, one.symbol]);
  const rows = positions.map((one) => ({ ...one, id: idOf(one) }));
  return [
    { key: "", noun: "position", rows },
    parts.length > 0 && grouping("part", "part", parts),
    currencies.length > 0 && grouping("currency", "currency", currencies),
    ...Object.entries(tags).map(([tag, groups]) => grouping(`tag:${tag}`, tag, groups)),
  ].filter(Boolean);
}

/** Those not listed are summed in one row, so that the table always adds up to its total. */
export function selectionOf(book, rows, { search, sort, isDescending, level }) {
  const wanted = search.trim().toLowerCase();
  const found = rows.filter((one) => one.symbol.toLowerCase().includes(wanted));
  const key = (one) => COLUMNS[sort].key(one, level);
  const listed = sortedBy(found, key, isDescending).slice(0, MOST_LISTED);
  const isListed = new Set(listed);
  const others = rows.filter((one) => !isListed.has(one));
  const total = { ...book, id: "total", isSum: true, symbol: "Total", exposure: book.net };
  return { listed, sums: others.length ? [sumOf(others, level), total] : [total] };
}

function sumOf(positions, level) {
  const sum = (key) =>
    positions[0][key] == null ? null : positions.reduce((total, one) => total + one[key], 0);
  const figures = ["exposure", `var_${level}`, `es_${level}`].map((key) => [key, sum(key)]);
  return {
    ...Object.fromEntries(figures),
    id: "others",
    isSum: true,
    symbol: counted(positions.length, "other"),
  };
}

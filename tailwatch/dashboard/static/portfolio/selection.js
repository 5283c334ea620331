// Which positions the table lists. No elements here.

import { sortedBy } from "../ui/order.js";
import { counted } from "../words/format.js";
import { COLUMNS } from "./columns.js";

const MOST_LISTED = 100;

/** Those not listed are summed in one row, so that the table always adds up to its total. */
export function selectionOf(book, { search, sort, isDescending, level }) {
  const wanted = search.trim().toLowerCase();
  const found = book.positions.filter((one) => one.symbol.toLowerCase().includes(wanted));
  const key = (one) => COLUMNS[sort].key(one, level);
  const listed = sortedBy(found, key, isDescending).slice(0, MOST_LISTED);
  const isListed = new Set(listed);
  const others = book.positions.filter((one) => !isListed.has(one));
  const total = { ...book, isSum: true, symbol: "Total", exposure: book.net };
  return { listed, sums: others.length ? [sumOf(others, level), total] : [total] };
}

function sumOf(positions, level) {
  const sum = (key) =>
    positions[0][key] == null ? null : positions.reduce((total, one) => total + one[key], 0);
  const figures = ["exposure", `var_${level}`, `es_${level}`].map((key) => [key, sum(key)]);
  return {
    ...Object.fromEntries(figures),
    isSum: true,
    symbol: counted(positions.length, "other"),
  };
}

/** A sorted copy. Ties keep their order, and blanks go last whichever way it runs. */
export function sortedBy(items, key, isDescending) {
  const sign = isDescending ? -1 : 1;
  return items
    .map((item) => [key(item), item])
    .sort(([a], [b]) =>
      a == null || b == null ? (a == null) - (b == null) : sign * ((a > b) - (a < b)),
    )
    .map(([, item]) => item);
}

/** Which alerts a silence or a subscription covers. */
export function scopeOf({ kinds, symbols }) {
  const which = kinds.length ? `${kinds.join(", ")} alerts` : "alerts";
  return `All ${which} for ${symbols.length ? symbols.join(", ") : "every symbol"}`;
}

const KEY = "tailwatch-theme";
const NEXT = { auto: "light", light: "dark", dark: "auto" };

/** Fires "change" whenever the colours may have changed. */
export const themeEvents = new EventTarget();

export function offerThemes(button) {
  const changed = () => themeEvents.dispatchEvent(new Event("change"));
  const stored = localStorage.getItem(KEY);
  let theme = Object.hasOwn(NEXT, stored) ? stored : "auto";

  function apply() {
    document.documentElement.dataset.theme = theme;
    button.textContent = `Theme: ${theme}`;
    changed();
  }

  button.onclick = () => {
    theme = NEXT[theme];
    localStorage.setItem(KEY, theme);
    apply();
  };
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", changed);
  apply();
}

/** The style sheet's colours as they now are, for charts, which cannot use CSS variables. */
export function palette() {
  const probe = document.body.appendChild(document.createElement("span"));
  const names = ["text", "muted", "line", "panel", "accent", "band", "good", "warn", "bad"];
  const colours = names.map((name) => {
    probe.style.color = `var(--${name})`;
    return [name, getComputedStyle(probe).color];
  });
  probe.remove();
  return { ...Object.fromEntries(colours), font: getComputedStyle(document.body).fontFamily };
}

// Addresses look like #/series?symbol=SPY.
//
// A view is a function of (params, signal) that gives { title, element, onShown? }. The signal
// aborts when the view is left, and must end all that the view has started.

export function startRouter(main, views) {
  let leaving = new AbortController();

  function show() {
    leaving.abort();
    leaving = new AbortController();
    const [wanted, params] = currentAddress();
    const path = Object.hasOwn(views, wanted) ? wanted : "/";
    const view = views[path](params, leaving.signal);
    document.title = `${view.title} · Tailwatch`;
    main.replaceChildren(view.element);
    main.scrollTop = 0;
    for (const link of document.querySelectorAll("nav a")) {
      link.ariaCurrent = link.hash === `#${path}` ? "page" : null;
    }
    return view;
  }

  addEventListener("hashchange", () => {
    const view = show();
    main.focus({ preventScroll: true });
    view.onShown?.();
  });
  show().onShown?.();
}

export function seriesAddress(symbol) {
  return addressOf("/series", { symbol });
}

/** Put a view's choices in the address, without adding to the browser's history. */
export function keepInAddress(choices) {
  history.replaceState(null, "", addressOf(currentAddress()[0], choices));
}

function addressOf(path, choices) {
  const query = String(new URLSearchParams(Object.entries(choices).filter(([, value]) => value)));
  return `#${path}${query && "?"}${query}`;
}

function currentAddress() {
  const [path, ...query] = location.hash.slice(1).split("?");
  return [path || "/", new URLSearchParams(query.join("?"))];
}

import { request } from "../server/api.js";

const PATIENCE_MS = 60_000; // Each request loads the whole portfolio.

export function portfolioRequests(name) {
  const encoded = encodeURIComponent(name);
  const path = `v1/portfolios/${encoded}`;
  return {
    read: () => request(path, { patienceMs: PATIENCE_MS }),
    whatIf: (trades) => request(`${path}/what-if`, { method: "POST", body: { trades } }),
    stress: (body) => request(`${path}/stress`, { method: "POST", body }),
    scenarios: () => request(`v1/scenarios/${encoded}`, { patienceMs: PATIENCE_MS }),
    fill: (fill) => request(`${path}/fills`, { method: "POST", body: [fill] }),
    change: (body) => request(path, { method: "PATCH", body }),
  };
}

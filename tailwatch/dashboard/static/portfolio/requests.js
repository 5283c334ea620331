import { request } from "../server/api.js";

const PATIENCE_MS = 60_000; // Each request loads the whole portfolio.

export function portfolioRequests(name) {
  const path = `v1/portfolios/${encodeURIComponent(name)}`;
  return {
    read: () => request(path, { patienceMs: PATIENCE_MS }),
    whatIf: (trades) => request(`${path}/what-if`, { method: "POST", body: { trades } }),
    stress: (shocks) => request(`${path}/stress`, { method: "POST", body: { shocks } }),
    change: (body) => request(path, { method: "PATCH", body }),
  };
}

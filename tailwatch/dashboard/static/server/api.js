// Requests to Tailwatch. Paths are relative, so that a proxy may serve it under a prefix.

const TOKEN_KEY = "tailwatch-token";
const PATIENCE_MS = 10_000;
const PATIENCE_FOR_CHANGES_MS = 60_000; // A test message waits for its receiver.

/** Fires "refused" when a token is needed, and "changed" when there is a new one. */
export const tokenEvents = new EventTarget();

export class ApiError extends Error {
  /** A status of 0 means that no answer came. */
  constructor(message, status = 0, field = null, retryAfterMs = 0) {
    super(message);
    Object.assign(this, { status, field, retryAfterMs });
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;
export const forgetToken = () => sessionStorage.removeItem(TOKEN_KEY);

/** Keeps the token only if the server takes it. */
export async function signIn(token) {
  await open("v1/info", { token, signal: AbortSignal.timeout(PATIENCE_MS) });
  sessionStorage.setItem(TOKEN_KEY, token);
  tokenEvents.dispatchEvent(new Event("changed"));
}

/** The answer's JSON, or null if it has none. */
export async function request(path, { patienceMs, ...options } = {}) {
  const usualMs = options.method ? PATIENCE_FOR_CHANGES_MS : PATIENCE_MS;
  const signal = AbortSignal.timeout(patienceMs ?? usualMs);
  const text = await (await open(path, { ...options, signal })).text().catch(unreachable);
  return text ? JSON.parse(text) : null;
}

/** The response, once its headers have come. */
export async function open(path, { method, query, body, signal, token }) {
  const sent = token ?? sessionStorage.getItem(TOKEN_KEY);
  const headers = {};
  if (sent) headers.Authorization = `Bearer ${asHeaderBytes(sent)}`;
  if (body) headers["Content-Type"] = "application/json";
  const options = {
    method,
    headers,
    signal,
    body: body && JSON.stringify(body),
    cache: "no-store",
  };
  const response = await fetch(path + queryOf(query), options).catch(unreachable);
  if (response.ok) return response;
  if (response.status === 401 && sent === sessionStorage.getItem(TOKEN_KEY)) {
    tokenEvents.dispatchEvent(new Event("refused"));
  }
  const { detail, field } = await response.json().catch(() => ({}));
  const message = typeof detail === "string" ? detail : `the server answered ${response.status}`;
  const retryAfterMs = 1000 * Number(response.headers.get("Retry-After")) || 0;
  throw new ApiError(message, response.status, field, retryAfterMs);
}

/** The items called `name`, from every page of a list. */
export async function listOf(path, name) {
  const items = [];
  let after;
  do {
    const page = await request(path, { query: { limit: 200, after } });
    items.push(...page[name]);
    after = page.next;
  } while (after);
  return items;
}

/** The pattern that matches this symbol and no other. */
export function exactly(symbol) {
  return symbol.replace(/[\\*?]/g, "\\$&");
}

function queryOf(query = {}) {
  const text = String(new URLSearchParams(Object.entries(query).filter(([, value]) => value)));
  return text && `?${text}`;
}

function asHeaderBytes(text) {
  return String.fromCharCode(...new TextEncoder().encode(text));
}

function unreachable() {
  throw new ApiError("Tailwatch cannot be reached");
}

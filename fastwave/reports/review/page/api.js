// Requests to the server. Addresses are relative, so they carry the page's token.

const GONE =
  "fastwave has stopped, and every answer shown as saved is on disk. " +
  "Run the same command again, and open the address that it prints.";

async function request(address, options) {
  const response = await fetch(address, options).catch(() => null);
  if (!response || response.status === 403) throw new Error(GONE);
  const body = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw Object.assign(new Error(body.error), { status: response.status });
  return body;
}

export function get(name, query = {}) {
  return request(`api/${name}?${new URLSearchParams(query)}`);
}

export function post(name, body) {
  const headers = { "Content-Type": "application/json" };
  return request(`api/${name}`, { method: "POST", headers, body: JSON.stringify(body) });
}

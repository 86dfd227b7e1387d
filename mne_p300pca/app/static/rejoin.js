// Learns the token of a new run from the key of the last one. See page/_memory.py.

const encode = (text) => new TextEncoder().encode(text);
const hex = (bytes) => [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
const unhex = (text) => Uint8Array.from(text.match(/../g), (pair) => parseInt(pair, 16));

/** Move this page to the new run's address, if the command proves that it has the key. */
export async function rejoin(secret) {
  const kind = { name: "HMAC", hash: "SHA-256" };
  const key = await crypto.subtle.importKey("raw", encode(secret), kind, false, ["sign", "verify"]);
  const challenge = hex(crypto.getRandomValues(new Uint8Array(16)));
  const options = { referrerPolicy: "no-referrer", signal: AbortSignal.timeout(1000) };
  const { salt, sealed, proof } = await (await fetch(`/rejoin/${challenge}`, options)).json();
  const claim = encode(`proof ${challenge} ${salt} ${sealed}`);
  if (!(await crypto.subtle.verify("HMAC", key, unhex(proof), claim))) return;
  const pad = new Uint8Array(await crypto.subtle.sign("HMAC", key, encode(`pad ${salt}`)));
  const token = new TextDecoder().decode(unhex(sealed).map((byte, index) => byte ^ pad[index]));
  history.replaceState(null, "", `/${token}/`);
}

// Talking to the server.

export class Refused extends Error {
  /** @param {string} reason @param {number} status */
  constructor(reason, status) {
    super(reason);
    this.status = status;
  }
}

/**
 * Without an answer from the server itself, what it did is unknown: that is no `Refused`.
 * @param {string} path
 * @param {unknown} [body]
 * @returns {Promise<any>}
 */
export async function ask(path, body, method = body === undefined ? "GET" : "POST") {
  const headers = { "Content-Type": "application/json" };
  const answer = await fetch(`api/${path}`, { method, headers, body: JSON.stringify(body) }).catch(() => null);
  if (answer?.status === 204) return null;
  const content = await answer?.json().catch(() => null);
  if (!answer || !content) throw new Error("The server does not answer.");
  if (answer.status === 401) throw new Refused("You are signed out. Reload the page.", 401);
  if (!answer.ok) throw new Refused(typeof content.detail === "string" ? content.detail : "The server refused that.", answer.status);
  return content;
}

/**
 * Upload one recording. Unlike fetch, this tells how far it has come.
 * @param {File[]} files
 * @param {(share: number) => void} onProgress
 * @returns {Promise<void>}
 */
export function send(files, onProgress) {
  const form = new FormData(), request = new XMLHttpRequest();
  for (const file of files) form.append("files", file, file.name);
  return new Promise((resolve, reject) => {
    request.responseType = "json";
    request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    request.onerror = () => reject(new Error("The upload broke off. Send it again."));
    request.onload = () => request.status === 200
      ? resolve()
      : reject(new Error(request.response?.detail ?? "The upload failed."));
    request.open("POST", "api/recordings");
    request.send(form);
  });
}

/**
 * Turn the samples of an answer, which come as text, into numbers.
 * @param {any} answer
 */
export function unpacked(answer) {
  /** @param {string} text */
  const numbers = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  return { ...answer, times: numbers(answer.times), values: numbers(answer.values) };
}

/** @type {Promise<Options> | undefined} */
let asked;

/** The choices and limits of the server. A failure is tried again. @returns {Promise<Options>} */
export function options() {
  return asked ??= ask("options").catch((error) => {
    asked = undefined;
    throw error;
  });
}

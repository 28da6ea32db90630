// Talking to the server, and making elements. Text is only ever set as text.

export const $ = (selector) => document.querySelector(selector);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Pairs of a value and its text.
export function fill(select, pairs, chosen) {
  select.replaceChildren(...pairs.map(([value, text]) => new Option(text, value)));
  select.value = chosen ?? pairs[0][0];
  return select;
}

export function complain(error) {
  $("#error").hidden = !error;
  $("#error").textContent = error?.message ?? "";
}

export async function ask(path, method = "GET", body = undefined) {
  const headers = body && { "Content-Type": "application/json" };
  const answer = await fetch(`api/${path}`, { method, headers, body: JSON.stringify(body) })
    .catch(() => Promise.reject(new Error("The server does not answer. Nothing was changed.")));
  const content = await answer.json().catch(() => null);
  if (!answer.ok) throw new Error(content?.detail ?? `The server failed (${answer.status}).`);
  return content;
}

// Unlike fetch, this tells how far an upload has come.
export function send(files, onProgress) {
  const form = new FormData(), request = new XMLHttpRequest();
  for (const file of files) form.append("files", file);
  return new Promise((resolve, reject) => {
    request.responseType = "json";
    request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    request.onerror = () => reject(new Error("The upload broke off. Send it again."));
    request.onload = () => request.status === 200
      ? resolve(request.response)
      : reject(new Error(request.response?.detail ?? "The upload failed."));
    request.open("POST", "api/recordings");
    request.send(form);
  });
}

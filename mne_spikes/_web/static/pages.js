// Pages of EEG. The likely next ones are fetched ahead.
import { ask, unpacked } from "./api.js";
import { of } from "./review.js";

const KEPT = 12;
/** @type {Map<string, Promise<Page>>} */
const pages = new Map();

/**
 * @param {Review} review
 * @param {{start: number, top: number, rows: number, channel?: string}} where
 */
export function fetchPage(review, { start, top, rows, channel = "" }) {
  const numbers = { start: Math.round(start), top, rows, run: review.setup.run };
  const query = new URLSearchParams({ ...review.view, channel });
  for (const [name, value] of Object.entries(numbers)) query.set(name, String(value));
  const path = of(review, `page?${query}`), seconds = Number(review.view.seconds);
  const page = pages.get(path) ?? ask(path).then((answer) => ({ ...unpacked(answer), seconds }));
  pages.delete(path); // so that the last used is last
  pages.set(path, page);
  page.catch(() => pages.delete(path));
  for (const old of [...pages.keys()].slice(0, -KEPT)) pages.delete(old);
  return page;
}

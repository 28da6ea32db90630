// Every time is written as hours, minutes and seconds from the recording's start.

/** @param {number} seconds */
export function written(seconds, decimals = 0) {
  const rounded = Number(seconds.toFixed(decimals));
  const rest = new Date(Math.round(1000 * rounded)).toISOString().slice(14, decimals ? 20 + decimals : 19);
  return `${Math.floor(rounded / 3600)}:${rest}`;
}

/**
 * Read h:mm:ss, m:ss or seconds, within a recording.
 * @param {string} text
 * @param {number} duration
 */
export function typed(text, duration) {
  const plain = text.trim().replace(",", ".");
  const seconds = plain.split(":").reduce((sum, field) => 60 * sum + Number(field), 0);
  if (!/^(\d+:){0,2}\d+(\.\d*)?$/.test(plain) || seconds > duration) {
    throw new Error(`Give a time from 0:00:00 to ${written(duration)}, counted from the start.`);
  }
  return seconds;
}

/**
 * The time of day, if the file has one.
 * @param {Setup} setup
 * @param {number} time
 */
export function timeOfDay({ clock, gaps }, time) {
  const paused = gaps.reduce((sum, [at, length]) => sum + (at <= time ? length : 0), 0);
  return clock === null ? null : written((clock + time + paused) % 86400);
}

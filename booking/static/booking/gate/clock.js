// The server's time, which is the phone's own plus the difference that was last measured.
const OFFSET = "gate-clock-offset";

const offset = () => Number(localStorage.getItem(OFFSET));
const startedAt = () => Date.now() - performance.now();
let start = startedAt();

export function now() {
  // A phone that has slept seems to have started later. One that seems to have started earlier has had its clock set back.
  const setBack = start - (start = startedAt());
  if (setBack > 1000) localStorage.setItem(OFFSET, offset() + setBack);
  return Math.round(Date.now() + offset());
}

/** The server had this time when it got a request that was sent at `sent`, by `performance.now()`. */
export function setClock(serverTime, sent) {
  start = startedAt();
  localStorage.setItem(OFFSET, serverTime - (start + sent));
}

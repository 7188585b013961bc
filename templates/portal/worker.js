{% load static %}// Keeps one page, with the household's coming permits, and shows it when the portal cannot be reached.
const CACHE = "permits";
const SAVED = "{% url 'portal:saved_permits' %}";
const VERSION = `${SAVED}?version`;
// The page asks for these under addresses of their own, so that it never waits for the network, and no other page
// gets an old copy.
const FILES = [
  "{% static 'booking/portal.css' %}?saved",
  "{% static 'booking/saved-permits.js' %}?saved",
  "{% static 'booking/icon.svg' %}?saved",
  "{% url 'portal:theme' %}?saved",
];
const HOME = "{% url 'portal:week' %}";
const PERMITS = "{% url 'portal:permits' %}";
const SIGN_OUTS = ["{% url 'account_logout' %}", "{% url 'admin:logout' %}"];
const NOT_OURS = ["{% url 'admin:index' %}", "{% url 'gate:home' %}", "/api/"];
// How long a weak signal may hang. Someone who opens a permit is likely to be in the queue at the gate.
const SECONDS_FOR_A_PERMIT = 4;
const SECONDS_FOR_HOME = 12;
const SECONDS_TO_SAVE = 30;

let signOuts = 0;

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));

self.addEventListener("message", (event) => {
  const { version } = event.data;
  const work = version ? keep(version).then(() => event.source.postMessage("kept")) : forget();
  event.waitUntil(work.catch(() => {})); // the next page asks again
});

self.addEventListener("fetch", (event) => {
  const { request } = event;
  const { pathname, search } = new URL(request.url);
  if (request.method === "POST" && SIGN_OUTS.includes(pathname)) {
    event.waitUntil(forget()); // even if the request never arrives
  } else if (FILES.includes(pathname + search)) {
    event.respondWith(stored(request).then((file) => file ?? fetch(request)));
  } else if (request.method === "GET" && request.mode === "navigate" && !NOT_OURS.some((path) => pathname.startsWith(path))) {
    event.respondWith(liveOrSaved(request, pathname));
  }
});

function stored(request) {
  return caches.match(request, { cacheName: CACHE, ignoreVary: true });
}

function forget() {
  signOuts += 1;
  return caches.delete(CACHE);
}

async function keep(version) {
  if ((await (await stored(VERSION))?.text()) === version) return;
  const signOutsBefore = signOuts;
  const options = { redirect: "error", cache: "no-cache", signal: AbortSignal.timeout(1000 * SECONDS_TO_SAVE) };
  const addresses = [...FILES, SAVED];
  const answers = await Promise.all(addresses.map((address) => fetch(address, options)));
  if (!answers.every((answer) => answer.ok) || signOuts !== signOutsBefore) throw new Error("Not saved.");
  const cache = await caches.open(CACHE);
  for (const [index, address] of addresses.entries()) await cache.put(address, answers[index]);
  await cache.put(VERSION, new Response(version));
}

async function liveOrSaved(request, path) {
  const live = fetch(request);
  const saved = await stored(SAVED).catch(() => null);
  if (!saved) return live;
  const seconds = await patienceFor(path, saved.clone());
  if (!seconds) return live.catch(() => saved);
  const late = new Promise((resolve) => setTimeout(resolve, 1000 * seconds, saved));
  return Promise.race([live.then((answer) => (answer.status >= 500 ? saved : answer), () => saved), late]);
}

// Nothing for a page that the saved one cannot stand in for, such as a permit that has only just been bought.
async function patienceFor(path, saved) {
  if (path === HOME) return SECONDS_FOR_HOME;
  return path === PERMITS || (await saved.text()).includes(`data-address="${path}"`) ? SECONDS_FOR_A_PERMIT : 0;
}

// Opens the gate when the network fails or hangs, from the copy that `gate/keeping.js` has put in the cache.
const KEPT_HOME = "{% url 'gate:kept_home' %}";
const SCANNING = new RegExp("^{% url 'gate:home' %}(permits/[^/]+/)?$");
const PATIENCE = 4000;

let isDown = false; // when the last page was asked for, so that its files need not each wait too

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
self.addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method !== "GET") return;
  if (request.mode === "navigate") event.respondWith(page(request));
  else if (["script", "style", "image", "font"].includes(request.destination)) event.respondWith(file(request));
});

async function page(request) {
  const copy = await kept(KEPT_HOME);
  // A long list may take its time. The scanning page may not.
  const response = await freshOr(copy, request, SCANNING.test(new URL(request.url).pathname));
  isDown = response === copy;
  return response;
}

async function file(request) {
  const copy = await kept(request);
  return isDown && copy ? copy : freshOr(copy, request, true);
}

function freshOr(copy, request, isUrgent) {
  if (!copy) return fetch(request);
  return new Promise((resolve) => {
    if (isUrgent) setTimeout(resolve, PATIENCE, copy);
    fetch(request).then((response) => resolve(response.status >= 500 ? copy : response), () => resolve(copy));
  });
}

function kept(request) {
  return caches.match(request, { cacheName: "gate", ignoreVary: true });
}

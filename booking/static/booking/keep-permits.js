// Tells the service worker which permits to keep for when there is no signal. With no version, it is to forget them.
const { worker, version } = document.currentScript.dataset;

async function keepPermits() {
  const workers = navigator.serviceWorker;
  if (!version) return (await workers.getRegistration("/"))?.active?.postMessage({ version });
  workers.addEventListener("message", () => {
    for (const note of document.querySelectorAll("[data-kept]")) note.hidden = false;
  });
  await workers.register(worker);
  (await workers.ready).active.postMessage({ version });
}

// A private window, or a site without HTTPS, has none. The portal works all the same.
if ("serviceWorker" in navigator) keepPermits().catch(() => {});

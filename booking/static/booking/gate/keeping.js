// Puts a copy of the scanning page and its files where the service worker, `templates/gate/worker.js`, finds them.
import { settings } from "./settings.js";

/** Whether the page will now open with no signal. */
export async function keepPage() {
  const files = [...document.querySelectorAll("script[src], img[src], link:is([rel=stylesheet], [rel=modulepreload], [rel=icon])")];
  const addresses = new Set([settings.addresses.kept_home, ...files.map((each) => each.src || each.href)]);
  try {
    // Not a second time, which Chrome can leave unanswered after a page was opened with no signal.
    const registration = await navigator.serviceWorker.getRegistration(settings.addresses.home);
    if (!registration?.scope.endsWith(settings.addresses.home)) await navigator.serviceWorker.register(settings.addresses.worker);
    // All or none is kept, and never the sign-in page in the gate's place.
    const options = { redirect: "error", signal: AbortSignal.timeout(120_000) };
    await (await caches.open("gate")).addAll([...addresses].map((address) => new Request(address, options)));
    return true;
  } catch {
    return false;
  }
}

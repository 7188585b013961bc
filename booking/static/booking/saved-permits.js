// The service worker shows this page at whatever address could not be reached. If that was a permit's, it goes first.
for (const permit of document.querySelectorAll("[data-address]")) {
  if (permit.dataset.address === location.pathname) permit.parentElement.prepend(permit);
  else if (new Date(permit.dataset.ends) < Date.now() - 24 * 3600 * 1000) permit.remove(); // a day's grace for its clock
}
document.querySelector("#no-permits").hidden = Boolean(document.querySelector("[data-address]"));

const forget = document.querySelector("#forget");
forget.hidden = false;
forget.addEventListener("click", async () => {
  await caches.delete("permits");
  document.querySelector("#permits").remove();
  document.querySelector("#no-permits").hidden = false;
  forget.remove();
});

// Keeps each [data-live] element fresh, until the server's answer holds [data-final]. Without it, reload the page.
for (const element of document.querySelectorAll("[data-live]")) {
  const timer = setInterval(async () => {
    if (element.querySelector("[data-final]")) return clearInterval(timer);
    if (document.hidden) return;
    const answer = await fetch(element.dataset.live, { redirect: "error" }).catch(() => null);
    if (answer?.ok) element.innerHTML = await answer.text();
  }, 1000 * element.dataset.seconds);
}

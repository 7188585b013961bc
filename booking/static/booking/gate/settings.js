// What the server tells the page: see `gate/views.py`.
export const settings = JSON.parse(document.getElementById("gate-settings").textContent);
export const { words } = settings;

export function cookie(name) {
  return document.cookie.split("; ").find((each) => each.startsWith(`${name}=`))?.slice(name.length + 1);
}

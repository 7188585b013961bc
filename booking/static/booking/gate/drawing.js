// A card as `templates/gate/card.html` draws it.
import { words } from "./settings.js";

/** Strings become text, never markup. Empty children are left out. */
export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.flat().filter(Boolean));
  return made;
}

export function draw(card) {
  const nonce = crypto.randomUUID();
  const hidden = (fields) =>
    Object.entries({ code: card.typed ?? card.code, nonce, ...fields }).map(([name, value]) => element("input", { type: "hidden", name, value }));
  const undo = () =>
    element("form", {}, hidden({ action: "undo", undoes: card.undo.nonce }), element("button", { class: "plain" }, card.undo.label));
  return element(
    "section",
    { class: `card answer ${card.tone}`, "data-verdict": card.verdict },
    element("h1", {}, card.heading),
    card.party && element("p", { class: "party" }, card.party),
    card.facts.map((fact) => element("p", {}, element("b", {}, fact))),
    card.advice && element("p", {}, card.advice),
    card.proof && element("p", { class: "notice warning", id: "proof" }, element("b", {}, card.proof)),
    card.offers.flatMap((offer, index) => offerForms(offer, index === 0, () => hidden({ action: offer.action }))),
    element("p", { class: "where" }, (card.where ?? []).flatMap((line) => [line, element("br", {})]), element("code", {}, card.code)),
    card.undo && undo(),
  );
}

function offerForms({ label, most, parts, has_box }, isFirst, fields) {
  const button = (kind, value, text) => element("button", { class: `button ${kind}`, name: "people", value }, text);
  const only = () => element("span", {}, words.only);
  const some = parts.map((count) => button("quiet", count, String(count)));
  const box = element("input", { type: "number", name: "people", min: 1, max: most, "aria-label": words.how_many, required: "" });
  return [
    element(
      "form",
      { class: "offer" },
      fields(),
      button(isFirst ? "large" : "quiet", most, label),
      some.length && element("div", { class: "parts", role: "group", "aria-label": label }, only(), some),
    ),
    has_box && element("form", { class: "parts" }, fields(), only(), box, element("button", { class: "button quiet" }, words.record)),
  ];
}

// `gate/cards.py`, for when there is no signal. A test holds the two to the same cards.
import { ENTRIES, ending, offers } from "./rules.js";
import { settings, words } from "./settings.js";

const CLOCK = new Intl.DateTimeFormat("en-GB", { timeZone: settings.time_zone, timeStyle: "short" });

export const clockTime = (instant) => CLOCK.format(instant);
const fill = (text, facts) => text.replace(/%\((\w+)\)s/g, (_, name) => facts[name]);
const people = (count) => fill(words.people[count === 1 ? 0 : 1], { count });
const bare = (verdict) => ({ verdict, heading: words.verdicts[verdict], tone: settings.tones[verdict] ?? "stop" });

/** `passed` is how many people the answer is about, if it is to a tap. */
export function card({ verdict, permit, people: passed }, now) {
  const shown = bare(verdict);
  const hasPassed = ["admitted", "let_out"].includes(verdict);
  const offered = hasPassed ? [] : offers(permit, now);
  const actions = offered.map((offer) => offer.action);
  if (verdict === "already_used" && actions.includes("again")) Object.assign(shown, { heading: words.came_earlier, tone: "wait" });
  else if (verdict === "already_used" && actions.includes("leave")) shown.heading = words.already_inside;
  const isEntering = verdict === "admitted" || actions.some((action) => ENTRIES.includes(action));
  const last = permit.log.at(-1);
  return {
    ...shown,
    code: `${permit.code.slice(0, 4)}-${permit.code.slice(4)}`,
    party: people(hasPassed ? passed : permit.party),
    facts: facts(permit, hasPassed, now),
    advice: verdict === "no_room" ? words.room_unknown : undefined,
    where: permit.slot.where,
    proof: isEntering && permit.proof_of ? fill(words.proof, { name: permit.proof_of }) : null,
    offers: offered.map((offer) => button(offer, permit, actions)),
    undo: last?.beach === settings.beach ? undo(last) : null,
  };
}

/** For a code that the phone does not know. `entry` is the waiting tap that has let it in, if one has. */
export function unlistedCard(code, { entry, isNew, mayAdmit }) {
  const shown = { code, facts: [], offers: [], is_unlisted: !entry };
  if (entry) return { ...shown, ...bare(isNew ? "admitted" : "already_used"), undo: { nonce: entry.nonce, label: words.actions.undo } };
  const anyway = { action: "in", most: "", label: words.anyway, parts: [] };
  return { ...shown, verdict: "unknown", tone: "wait", heading: words.unlisted, advice: words.unlisted_advice, offers: mayAdmit ? [anyway] : [] };
}

export function noListCard(code) {
  return { ...bare("unknown"), heading: words.no_list, advice: words.no_list_advice, code, facts: [], offers: [], is_unlisted: true };
}

function facts(permit, hasPassed, now) {
  const ended = ending(permit, now);
  if (ended) return [words.statuses[ended]];
  const returns = permit.log.filter((line) => line.action === "again").length;
  const use = [
    !hasPassed && fill(words.first_used, { moment: clockTime(permit.admitted_at ?? 0) }),
    fill(words.inside, permit),
    returns && fill(words.returns, { count: returns }),
    permit.freed && fill(words.freed, { count: permit.freed }),
  ];
  return [permit.purpose, ...(permit.admitted_at ? use : [])].filter(Boolean);
}

function button({ action, most }, permit, actions) {
  const label = action === "out" && actions.includes("leave") ? words.back_soon : words.buttons[action];
  const isDivisible = action !== "again";
  return {
    action,
    most,
    label: most === permit.party ? label : `${label} (${most})`,
    parts: isDivisible && most <= settings.most_buttons ? Array.from({ length: most - 1 }, (_, index) => index + 1) : [],
    has_box: isDivisible && most > settings.most_buttons,
  };
}

function undo({ nonce, action, people: count, at }) {
  return { nonce, label: fill(words.undo, { action: words.actions[action], people: people(count), time: clockTime(at) }) };
}

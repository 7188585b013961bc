// Asks the server while it answers, works alone when it does not, and catches up afterwards.
// A tap is kept before it is sent, and forgotten only once it is answered. Its nonce makes sending it again harmless.
import * as alone from "./alone.js";
import { now } from "./clock.js";
import * as server from "./server.js";
import { settings } from "./settings.js";
import * as store from "./store.js";

const LIST_LASTS = { today: 60_000, strays: 30 * 60_000 };

export class Gate {
  #isTapping = false;

  /** `signal` is "good", "no-signal" or "signed-out". */
  constructor(signal) {
    this.signal = signal;
  }

  /** Taps first: one that is answered between the two readings is then in both, and not in neither. */
  async known() {
    return { taps: await store.waitingTaps(), lists: await store.keptLists() };
  }

  async lookUp(typed) {
    const reply = (await this.#isInStep()) && (await this.#try(() => server.check(typed)));
    if (!reply) return alone.lookUp(typed, await this.known(), now());
    await store.settle([], reply);
    return reply.card;
  }

  async tap(fields) {
    const tap = { ...fields, beach: settings.beach, at: now() };
    const [isLive, own] = [await this.#isInStep(), alone.tryTap(tap, await this.known())];
    if (!isLive && !own.isGood) return own.card;
    this.#isTapping = true;
    try {
      await store.keepTap(Object.assign(tap, { at: own.at }));
      const reply = isLive && (await this.#try(() => server.send([tap], { isLive })));
      if (!reply) return own.card;
      await store.settle([tap], reply);
      return reply.card;
    } finally {
      this.#isTapping = false;
    }
  }

  /** Send what waits. Return the counts, as HTML, if the server could be reached. */
  catchUp() {
    return this.#try(async () => {
      let counts = await server.counts();
      for (let taps; (taps = await this.#nextBatch()).length; counts = null) await store.settle(taps, await server.send(taps));
      this.signal = "good";
      return counts ?? server.counts();
    });
  }

  async renewLists() {
    const [kept, edition] = [await store.keptLists(), `${settings.beach} ${document.documentElement.lang}`];
    for (const [name, lasts] of Object.entries(LIST_LASTS)) {
      if (kept.some((list) => list.name === name && list.edition === edition && Math.abs(now() - list.as_of) < lasts)) continue;
      const list = await this.#try(() => server.list(name));
      if (!list) return;
      await store.keepList(name, { ...list, edition });
    }
  }

  /** While taps wait, the server does not know all that this phone does, and a new tap must not overtake them. */
  async #isInStep() {
    return this.signal === "good" && !(await store.waitingTaps()).length;
  }

  async #nextBatch() {
    const taps = (await store.waitingTaps()).slice(0, settings.most_taps);
    const other = taps.findIndex((tap) => tap.beach !== taps[0].beach);
    return this.#isTapping ? [] : taps.slice(0, other < 0 ? undefined : other);
  }

  async #try(request) {
    try {
      return await request();
    } catch (error) {
      if (!(error instanceof server.Unanswered)) throw error;
      this.signal = error.signal;
      return null;
    }
  }
}

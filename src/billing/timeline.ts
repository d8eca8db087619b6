// Which terms a client was on and when, and where its billing months end.
import { type Calendar, DAY, fromWallClock, HOUR, sameCalendar, toWallClock } from '../metering/calendar.js';
import { type Window, windowAt } from '../metering/windows.js';
import type { Queryable } from '../store/database.js';
import { queryWith } from '../store/sql.js';
import { type DatedOffer, type Offer, offersOf } from './offers.js';
import { groupBy } from './reading.js';

export interface Spell extends Calendar {
  client: string;
  at: number;
  product: string | null;
  /** Truthy if a release that kept no accounts had charged the client by then. */
  upgraded?: boolean | number;
}

/** A time in which nothing about a client's bill changed. */
export interface Stretch {
  from: number;
  to: number;
  product: string | null;
  offer: Offer | undefined;
  calendar: Calendar;
}

/** The months of `calendar` that end from `from` to `to` count. */
interface Era {
  calendar: Calendar;
  from: number;
  to: number;
}

/** A new calendar takes over at the next whole hour, since the ledger's row for this one is not cut for it. */
function erasOf(spells: readonly Spell[]): Era[] {
  const opened = spells[0]?.at ?? 0;
  const eras: Era[] = [];
  for (const spell of spells) {
    const last = eras.at(-1);
    if (last && sameCalendar(last.calendar, spell)) continue;
    const from = Math.ceil(spell.at / HOUR) * HOUR;
    if (last) last.to = spell.at;
    // Until a first month has ended, a change only corrects the calendar. Not so where there is usage from before the
    // account, which moving that month's start would bill again or never.
    const corrects =
      !spells[0]?.upgraded &&
      eras.length === 1 &&
      [...eras, { calendar: spell }].every(({ calendar }) => windowAt('month', calendar, opened).ends > from);
    if (corrects) eras.pop();
    eras.push({
      calendar: spell,
      from: eras.length > 0 ? from : Number.NEGATIVE_INFINITY,
      to: Number.POSITIVE_INFINITY,
    });
  }
  return eras;
}

function stretchesOf(spells: readonly Spell[], offers: ReadonlyMap<string, DatedOffer[]>): Stretch[] {
  return spells.flatMap((spell, i) => {
    const { product, at } = spell;
    const until = spells[i + 1]?.at ?? Number.POSITIVE_INFINITY;
    const dated = offers.get(product ?? '') ?? [];
    const steps = [
      { at, offer: dated.findLast((each) => each.at <= at)?.offer },
      ...dated.filter((each) => each.at > at && each.at < until),
    ];
    return steps.map(({ at, offer }, j) => ({
      from: at,
      to: steps[j + 1]?.at ?? until,
      product,
      offer,
      calendar: spell,
    }));
  });
}

export class Timeline {
  readonly opened: number;
  readonly #eras: Era[];
  readonly #stretches: Stretch[];

  /** There is at least one spell. */
  constructor(
    readonly client: string,
    spells: readonly Spell[],
    offers: ReadonlyMap<string, DatedOffer[]>,
  ) {
    this.opened = (spells[0] as Spell).at;
    this.#eras = erasOf(spells);
    this.#stretches = stretchesOf(spells, offers);
  }

  /** The month that is running when the calendar changes goes on until the new calendar's month ends. */
  monthAt(time: number): Window {
    const month = { start: Number.NEGATIVE_INFINITY, ends: Number.POSITIVE_INFINITY };
    for (const { calendar, from, to } of this.#eras) {
      const own = windowAt('month', calendar, Math.min(Math.max(time, from - 1), to));
      if (own.start >= from && own.start <= time) month.start = Math.max(month.start, own.start);
      if (own.ends <= to && own.ends > time) month.ends = Math.min(month.ends, own.ends);
    }
    return month;
  }

  /** What was used before the account was opened, by a release that kept none, has its first terms. */
  stretchAt(time: number): Stretch {
    return this.#stretches.findLast(({ from }, i) => i === 0 || from <= time) as Stretch;
  }

  /** Each cut to the period. The first reaches back as in `stretchAt`. */
  stretchesIn(from: number, to: number): Stretch[] {
    return this.#stretches
      .map((each, i) => ({ ...each, from: i === 0 ? from : Math.max(each.from, from), to: Math.min(each.to, to) }))
      .filter((each) => each.from < each.to);
  }

  /** Undefined if it has never been on the product. Its one trial runs from the first time that it was. */
  trialEnds(product: string): number | undefined {
    const first = this.#stretches.find((each) => each.product === product && each.offer);
    if (!first) return undefined;
    const { zone } = first.calendar;
    const days = first.offer?.trialDays;
    return days ? fromWallClock(zone, toWallClock(zone, first.from) + days * DAY) : first.from;
  }
}

/** Oldest first. */
export function spellsOf(store: Queryable, clients: readonly string[]): Promise<Spell[]> {
  return queryWith<Spell>(
    store,
    { id: 'TEXT' },
    // No id holds NUL, and PostgreSQL takes it for an error.
    clients.filter((id) => !id.includes('\0')).map((id) => [id]),
    `SELECT client, at, product, since, zone,
       EXISTS (SELECT 1 FROM ledger WHERE ledger.client = s.client AND ledger.at < s.at) AS upgraded
     FROM input CROSS JOIN account_spells AS s WHERE client = input.id ORDER BY version`,
  );
}

/** Of those clients that have an account. */
export async function timelinesOf(store: Queryable, clients: readonly string[]): Promise<Timeline[]> {
  const spells = await spellsOf(store, clients);
  const offers = await offersOf(store, new Set(spells.flatMap(({ product }) => product ?? [])));
  const byClient = groupBy(spells, ({ client }) => client);
  return clients.flatMap((client) => {
    const own = byClient.get(client);
    return own ? new Timeline(client, own, offers) : [];
  });
}

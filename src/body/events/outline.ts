// An event cut down to the parts that metering reads, so that far more of them fit in memory.
import { AS_WRITTEN } from '../../json/dialect.js';
import { JsonError } from '../../json/error.js';
import { Key } from '../../json/key.js';
import { memory } from '../../json/memory.js';
import type { Slot } from '../../json/slot.js';
import { itemSlots, memberOf, typeOf } from '../../json/value.js';
import { writeText } from '../../json/write.js';
import { Body } from '../body.js';

/** What is read of a value. Its type is always kept, and so is all of a scalar. */
export class Outline {
  /** False while nothing does more than count the value. */
  isSeen = false;
  isWhole = false;
  readonly members = new Map<string, { key: Key; outline: Outline }>();
  /** Of each item of an array. An object that is gone through like one is kept whole. */
  items: Outline | undefined;

  member(name: string): Outline {
    this.isSeen = true;
    const member = this.members.get(name) ?? { key: new Key(name), outline: new Outline() };
    this.members.set(name, member);
    return member.outline;
  }

  item(): Outline {
    this.isSeen = true;
    this.items ??= new Outline();
    return this.items;
  }

  keepWhole(): void {
    this.isSeen = this.isWhole = true;
  }
}

function write(slot: Slot, { isWhole, members, items }: Outline, maxDepth: number): string {
  const type = isWhole ? undefined : typeOf(slot);
  if (type === 'array')
    return `[${
      items
        ? itemSlots(slot)
            ?.map((item) => write(item, items, maxDepth))
            .join(',')
        : ''
    }]`;
  if (type !== 'object' || items) return writeText(slot, AS_WRITTEN, maxDepth, { steps: Infinity });
  const kept: string[] = [];
  for (const [name, { key, outline }] of members) {
    const member = memberOf(slot, key);
    if (member !== undefined) kept.push(`${JSON.stringify(name)}:${write(member, outline, maxDepth)}`);
  }
  return `{${kept.join(',')}}`;
}

/** Data that gives the same answers as `data` to whatever `outline` was made for. */
export function outlined(data: string, outline: Outline, maxDepth: number): string {
  if (outline.isWhole) return data;
  if (!outline.isSeen) return '0';
  memory.release();
  try {
    return write(new Body(data).json({ numbers: 'exact', maxDepth }, { steps: Infinity }), outline, maxDepth);
  } catch (error) {
    if (error instanceof JsonError) return data;
    throw error;
  } finally {
    memory.release();
  }
}

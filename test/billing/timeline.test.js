import t from 'tap';
import { Timeline } from '#weir/billing/timeline';

const at = (day) => Date.parse(`2027-01-${day}T00:00:00Z`);

function firstMonthStart(upgraded) {
  const spell = { client: 'c', product: 'p', zone: 'UTC' };
  const spells = [
    { ...spell, at: at(10), since: 0, upgraded },
    { ...spell, at: at(12), since: Date.parse('2026-06-08T00:00:00Z'), upgraded },
  ];
  return new Timeline('c', spells, new Map()).monthAt(at(11)).start;
}

t.equal(firstMonthStart(false), at('08'), "an edit corrects a new client's first month");
t.equal(firstMonthStart(true), at('01'), 'but not that of a client with usage from before its account');

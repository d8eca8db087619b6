// Runs each fenced `example` in the pages on expressions.
import fs from 'node:fs';
import t from 'tap';
import { ExpressionError } from '#weir/expression/expression';
import { ARRAY_METHODS } from '#weir/expression/js/compiled/builtins/arrays';
import { STRING_METHODS } from '#weir/expression/js/compiled/builtins/strings';
import { FUNCTIONS } from '#weir/expression/template/functions/table';
import { compiler, evaluate, scopeOf } from './support.js';

const EXAMPLE = /^```(js|jq|template) example ?(\w*)\n(.*?)^```/gms;
const NOTE = /^(?:#|\/\/) (given [^:\s]+|tier|gives): ?(.*)\n/gm;

const page = (name) => fs.readFileSync(new URL(`../../docs/${name}.md`, import.meta.url), 'utf8');

function scopeFrom(notes) {
  const given = { request: { headers: {} }, response: { headers: {} }, params: {}, env: {} };
  for (const [label, value] of notes.filter(([label]) => label.startsWith('given'))) {
    const [root, field, name] = label.slice('given '.length).split('.');
    if (root === 'path') given.params[name] = value;
    else if (field === 'headers') given[root].headers[name] = [given[root].headers[name] ?? [], value].flat();
    else if (field === 'events') given.response.events = [...(given.response.events ?? []), value];
    else given[root][field] = field === 'status' ? Number(value) : value;
  }
  return scopeOf(given);
}

for (const name of ['expressions', 'javascript', 'templates', 'jq']) {
  t.test(`docs/${name}.md`, async (t) => {
    const examples = [...page(name).matchAll(EXAMPLE)];
    t.ok(examples.length > 0, 'has examples');
    for (const [, language, destination, text] of examples) {
      const notes = [...text.matchAll(NOTE)].map(([, label, value]) => [label, value]);
      const { gives, tier: expectedTier } = Object.fromEntries(notes);
      const source = text.replace(NOTE, '').trimEnd();
      const { tier, result, error } = await evaluate(
        compiler(language)(source, destination || 'text'),
        scopeFrom(notes),
      );
      const title = source.split('\n')[0];
      t.equal(error instanceof ExpressionError ? '(error)' : String(error ?? result ?? '(nothing)'), gives, title);
      if (expectedTier) t.equal(tier, expectedTier, `${title}: tier`);
    }
  });
}

t.test('the pages list what there is', async (t) => {
  const [templates, javascript] = [page('templates'), page('javascript')];
  t.strictSame(
    [...FUNCTIONS.keys()].filter((name) => !templates.includes(`\`${name}(`)),
    [],
  );
  t.strictSame(
    [...STRING_METHODS.keys(), ...ARRAY_METHODS.keys()].filter((name) => !javascript.includes(`\`${name}\``)),
    [],
  );
});

// The first promise. The second, on stored data, is tested with the books.
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { exampleResults, surface } from './surface.js';

const releases = path.join(import.meta.dirname, 'releases');
const read = (release, name) => JSON.parse(fs.readFileSync(path.join(releases, release, name), 'utf8'));
t.setTimeout(180_000);

t.test('every name of every release is still there', { timeout: 120_000 }, async (t) => {
  const today = await surface(t);
  for (const release of fs.readdirSync(releases)) {
    for (const [kind, names] of Object.entries(read(release, 'surface.json'))) {
      const missing = names.filter((name) => !today[kind].includes(name));
      t.strictSame(missing, [], `the ${names.length} ${kind} of ${release}`);
    }
  }
});

t.test('the examples of every release give the same results', { timeout: 120_000 }, async (t) => {
  for (const release of fs.readdirSync(releases))
    t.strictSame(exampleResults(path.join(releases, release, 'examples')), read(release, 'results.json'), release);
});

import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { ROOT } from './support/gateway.js';

const layout = fs.readFileSync(path.join(ROOT, 'docs/architecture.md'), 'utf8').split('## Layout')[1];
const rows = [...layout.matchAll(/^\| (`.*?`) \|/gm)].map(([, folders]) => folders.match(/\w+/g));
const rowOf = (folder) => rows.findIndex((row) => row.includes(folder));
const source = path.join(ROOT, 'src');

t.strictSame(fs.readdirSync(source).toSorted(), rows.flat().toSorted(), 'the architecture page lists every folder');

const upward = fs
  .readdirSync(source, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) =>
    [...fs.readFileSync(path.join(source, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)]
      .map(([, specifier]) => path.join(path.dirname(file), specifier))
      .filter((target) => !target.startsWith('..') && rowOf(target.split('/')[0]) < rowOf(file.split('/')[0]))
      .map((target) => `${file} imports ${target}`),
  );
t.strictSame(upward, [], 'no folder imports from a row above its own');

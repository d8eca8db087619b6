import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { Ajv } from 'ajv';
import t from 'tap';
import { parse } from 'yaml';
import { childEnv, ROOT } from '../support/gateway.js';

const read = (name) => fs.readFileSync(path.join(ROOT, name), 'utf8');

t.test('the JSON Schema and the reference pages match the source', async (t) => {
  t.has(
    spawnSync(process.execPath, ['scripts/reference.mjs', '--check'], { cwd: ROOT, env: childEnv(), encoding: 'utf8' }),
    { status: 0 },
  );
});

t.test('an editor accepts the example and flags a stray key', async (t) => {
  const valid = new Ajv({ strict: false, validateFormats: false }).compile(JSON.parse(read('weir.schema.json')));
  const example = parse(read('examples/demo.yaml'));
  t.ok(valid(example));
  example.apis[0].basepath = '/x';
  t.notOk(valid(example));
});

t.test('every link between pages leads somewhere', async (t) => {
  const slug = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const pages = [
    'README.md',
    'CONTRIBUTING.md',
    ...fs
      .readdirSync(path.join(ROOT, 'docs'))
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];
  const broken = pages.flatMap((page) =>
    [
      ...read(page)
        .replace(/```[\s\S]*?```/g, '')
        .matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g),
    ].flatMap(([link, file, anchor]) => {
      const target = file ? path.join(path.dirname(page), file) : page;
      const found =
        fs.existsSync(path.join(ROOT, target)) &&
        (!anchor || [...read(target).matchAll(/^#+ (.*)/gm)].some(([, heading]) => slug(heading) === anchor));
      return found ? [] : `${page}: ${link}`;
    }),
  );
  t.strictSame(broken, []);
});

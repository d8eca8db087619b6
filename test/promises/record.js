// Records this checkout as a release, which every later one is then held to: node test/promises/record.js NAME
import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from '../support/gateway.js';
import { exampleResults, surface } from './surface.js';

const folder = path.join(import.meta.dirname, 'releases', process.argv[2]);
const examples = path.join(folder, 'examples');
const isExample = (file) => fs.statSync(file).isDirectory() || file.endsWith('.yaml');
fs.cpSync(path.join(ROOT, 'examples'), examples, { recursive: true, filter: isExample });
const save = (name, value) => fs.writeFileSync(path.join(folder, name), `${JSON.stringify(value, null, 2)}\n`);
save('results.json', exampleResults(examples));
save('surface.json', await surface({ teardown() {} }));
// The gateway that it started ends with this process.
process.exit();

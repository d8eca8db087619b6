// The five jobs, each written for a document's shape in JavaScript, jq and Lua. The document is `doc`, or jq's input.
// A job that makes no sense for the shape is left out.

const quote = JSON.stringify;
const isName = (key) => /^[A-Za-z_]\w*$/.test(key);
const steps = (path) => path.map((key) => (isName(key) ? `.${key}` : `[${quote(key)}]`)).join('');

const js = (root, path, count) => `${root}${steps(path)}${count ? '.length' : ''}`;
const jq = (path, count) => {
  const text = steps(path).replace(/^(?!\.)/, '.');
  return count ? `(${text} | length)` : text;
};
const lua = (root, path, count) =>
  `${count ? '#' : ''}${root}${path.map((key) => `[${typeof key === 'number' ? key + 1 : quote(key)}]`).join('')}`;

const jsItems = ({ list, keyed }) => (keyed ? `Object.values(${js('doc', list)})` : js('doc', list));
const luaLoop = ({ list, keyed }, body) =>
  `local list = ${lua('doc', list)}
   ${keyed ? 'for _, item in pairs(list) do' : 'for i = 1, #list do local item = list[i]'} ${body} end`;
const luaCollect = (shape, test, fields) =>
  `local items, n = new_table(#${lua('doc', shape.list)}, 0), 0
   ${luaLoop(shape, `if ${test} then n = n + 1 items[n] = { ${fields} } end`)} return { items = items }`;

/** The members of a new object, from `[name, path, count, suffix]`. */
function members(fields) {
  const each = (write) => fields.map(([name, path, count, more = '']) => write(quote(name), path, count, more));
  return {
    js: each((name, path, count, more) => `${name}: ${js('item', path, count)}${more}`).join(', '),
    jq: each((name, path, count, more) => `${name}: (${jq(path, count)}${more})`).join(', '),
    lua: each((name, path, count, more) => `[${name}] = ${lua('item', path, count)}${more}`).join(', '),
  };
}

const kept = ({ keep }) => (keep.length > 0 ? keep.map((key) => [key, [key]]) : [['value', []]]);

const JOBS = {
  /** Drop fields from every item. */
  drop: (shape) =>
    shape.drop.length > 0 && {
      js: `for (const item of ${jsItems(shape)}) { ${shape.drop.map((key) => `delete ${js('item', [key])};`).join(' ')} }
           return JSON.stringify(doc);`,
      jq: `del(${shape.drop.map((key) => `${jq(shape.list)}[]${steps([key])}`).join(', ')})`,
      lua: `${luaLoop(shape, shape.drop.map((key) => `${lua('item', [key])} = nil`).join(' '))} return doc`,
    },

  /** Keep about half of the items, and a few fields of each. */
  pick: (shape) => {
    if (!shape.number) return undefined;
    const { path, count, median } = shape.number;
    const fields = members(kept(shape).slice(0, 3));
    return {
      js: `return { items: ${jsItems(shape)}.filter((item) => ${js('item', path, count)} >= ${median})
             .map((item) => ({ ${fields.js} })) };`,
      jq: `{items: (${jq(shape.list)} | map(select(${jq(path, count)} >= ${median}) | {${fields.jq}}))}`,
      lua: luaCollect(shape, `${lua('item', path, count)} >= ${median}`, fields.lua),
    };
  },

  /** Shorten one text, or raise one number. */
  change: ({ change }) => {
    if (!change) return undefined;
    const [inJs, inLua] = [js('doc', change.path), lua('doc', change.path)];
    return {
      js: `${inJs} = ${inJs}${change.text ? '.slice(0, 4)' : ' + 1'}; return JSON.stringify(doc);`,
      jq: `${jq(change.path)} |= ${change.text ? '.[:4]' : '. + 1'}`,
      lua: `${inLua} = ${inLua}${change.text ? ':sub(1, 4)' : ' + 1'} return doc`,
    };
  },

  /** Make every item anew, with arithmetic. */
  rebuild: (shape) => {
    const { number } = shape;
    const fields = members([...kept(shape), ...(number ? [['scaled', number.path, number.count, ' / 100']] : [])]);
    return {
      js: `return { items: ${jsItems(shape)}.map((item) => ({ ${fields.js} })) };`,
      jq: `{items: (${jq(shape.list)} | map({${fields.jq}}))}`,
      lua: luaCollect(shape, 'true', fields.lua),
    };
  },

  /** Read one number for the bill, and pass the body on. */
  meter: ({ meter }) =>
    meter && {
      units: meter.units,
      js: `return ${js('doc', meter.path, meter.count)};`,
      jq: jq(meter.path, meter.count),
      lua: `return ${lua('doc', meter.path, meter.count)}`,
    },
};

export const JOB_NAMES = Object.keys(JOBS);

/** By name: `{js, jq, lua}`, with `units` for a job that meters instead of rewriting. */
export const jobsFor = (shape) =>
  Object.fromEntries(JOB_NAMES.map((name) => [name, JOBS[name](shape)]).filter(([, job]) => job));

/** The job as a plain function that gives the right answer. */
export const functionOf = (job) => new Function('doc', job.js);

// Seeded programs in the compiled subset, and inputs for them. A form names its holes by type, as `$string`; now and
// then a hole is filled with the wrong type.
import { generator } from '../../json/support.js';

const STRINGS = [
  ...['', ' ', 'a', 'ab', 'Hello, World', 'a,b,,c', ' padded\t\n', 'us-west-2a', 'Bearer abc.def', 'aaa', 'a1b22c333'],
  ...[
    'é',
    'straße',
    'ΟΔΟΣ',
    'İi',
    'Привет',
    '😀',
    'a😀b',
    '\ud83d',
    '\0',
    '\u2028',
    '\ufeff1\u00a0',
    '\u180e',
    'ǅ',
    'ſK',
  ],
  ...[
    '0',
    '1',
    '10',
    '-1',
    '007',
    '1.5',
    '1e3',
    '0x1f',
    '0b11',
    '-0x1',
    '1_0',
    '.5',
    '5.',
    '12px',
    ' 42 ',
    'Infinity',
    '1e',
  ],
  ...[
    '9007199254740993',
    '0.1234567890123456789012345',
    '4294967295',
    '4294967294',
    '-0',
    '+3',
    '1e-400',
    'null',
    'true',
  ],
  ...[
    '__proto__',
    'constructor',
    'toString',
    'length',
    'toJSON',
    '$&',
    '$1-$2',
    '$$',
    '%20',
    '%E9',
    '%C3%A9',
    'a b&c=d/e',
  ],
  ...[
    '[1,2]',
    '{"a":{"__proto__":1,"2":0,"1":0}}',
    '[1,]',
    '"\\ud800"',
    '01',
    '[1e999,-0]',
    '\t{}\n',
    '"\t"',
    '1.',
    '-',
  ],
  ...[
    '2025-03-09',
    '2025-03-09 13:20:00',
    '2025-03-09T13:20',
    'Sun, 09 Mar 2025 13:20:00 GMT',
    'https://u:p@Example.com:443/a/../b c?x=1&y=%20é&x=2#h',
    'YWJj',
    '$<n>$01$3$`',
    '2024-02-29T23:59:59.999Z',
    '2025-02-30',
    '2025-03-09T13:20+05:30',
    '2025-03-09T13:20:00.1239-01:00',
  ],
];
const NUMBERS = [
  ...[
    '0',
    '1',
    '2',
    '3',
    '-1',
    '-2',
    '5',
    '10',
    '16',
    '100',
    '0.5',
    '1.5',
    '2.5',
    '-2.5',
    '1.005',
    '0.1',
    '-0',
    '49.99',
  ],
  ...['1e21', '1e-7', '123456789.125', '1741526400', '1741526400000', '2147483648', '4294967296', '9007199254740993'],
  ...['12345678901234567890123', '0.49999999999999994', '5e-324', '1.7976931348623157e308', '-62198755200000'],
  ...['12.50', '1.0', '1E3', '9007199254740992', '-1234567890123456789', '0.12345678901234567890', '1e999'],
];
const KEYS = [
  'a',
  'b',
  'id',
  'name',
  'tags',
  '0',
  '2',
  '10',
  '4294967295',
  '-1',
  '__proto__',
  'length',
  'constructor',
  'é',
];
const NAMES = ['a', 'b', 'id', 'name', 'tags', 'length', 'missing', 'link', 'keys'];
const PATTERNS =
  String.raw`/a/ /a/g /\s+/g /^Bearer\s+(.*)$/i /(\d+)([a-z])?/ /[^a-z0-9]+/gi /\b/g /(?:)/g /,|-/ /(a)|(b)/g
  /^.|.$/gms /\W*?/g /a{2}/ /\d{1,2}/g /(a*)?b/ /[\w.-]/gi /s|k/i /(,)/ /\S+$/ /\d(?=\d)/g
  /(?<n>[a-z])(?<!b)/ /(?<n>\w)\1/g /(?:a|\d)+/y /\p{Lu}|./gu /(\w+,?)*$/`.split(/\s+/);

const forms = (text) => text.trim().split(/\s*\n\s*| {2,}/);

const LEAVES = {
  string: forms(`$text  $text  $text  d.text  d.user.name  request.path  request.headers["x-a"]  request.query.q
    path.params.id  request.body  env.NAME  response.headers["x-b"]  request.url  input.up.response.headers["x-b"]`),
  number: forms(
    '$digits  $digits  d.numbers[0]  $digits  $small  $small  $small  d.count  response.statusCode  d.user.id  NaN  Infinity',
  ),
  boolean: forms('true  false'),
  array: forms('d.numbers  d.words  d.items  d.mixed  []  request.queryAll.r  request.auth.roles  response.json.words'),
  object: forms(
    'd.user  d.odd  d  ({})  request.headers  request.query  request.auth  context  input.up.response.body.odd',
  ),
  date: ['new Date($number)'],
  any: forms(
    'null  undefined  d.raw  d.raw?.k0  d.raw?.[1]  d.any  d.missing  request.headers.twice  request.country  input.up.status  response.json.any',
  ),
};

const BRANCHES = {
  string: forms(`
    ($string + $any)  ($number + $string)  \`<\${$string}|\${$number}>\`  String($any)  (typeof $any)  $string.concat($string, $number)
    $string.slice($number)  $string.slice($number, $number)  $string.substring($number, $number)  $string.substr($number, $number)
    $string.charAt($number)  $string.at($number)  $string[$small]  $string.toUpperCase()  $string.toLowerCase()  $string.trim()
    $string.trimStart()  $string.trimEnd()  $string.padStart($small, $string)  $string.padEnd($small)  $string.repeat($small)
    $string.replace($string, $string)  $string.replaceAll($string, $string)  $string.replace($pattern, $string)
    $string.replace($pattern, (m, p, q) => \`[\${m}\${p}\${q}]\`)  $string.replaceAll($string, m => m + m)
    $array.join($string)  $array.join()  JSON.stringify($any)  JSON.stringify($object, null, $small)  JSON.stringify(d.raw, null, 1)  $number.toFixed($small)
    $number.toString()  $number.toString(16)  encodeURIComponent($string)  decodeURIComponent($string)  encodeURI($string)
    decodeURI($string)  $date.toISOString()  $date.toUTCString()  $date.toJSON()  $string?.split('-').slice(0, 2).join('-')
    \`\${$any}\`  $any.toString()  $number.toPrecision($small)  $string.normalize('NFD')  String.fromCharCode($number, 65)  btoa($string)
    atob($string)  escape($string)  crypto.hash('sha1', $string)  crypto.hmac('SHA-256', $string, $string, 'base64url')
    new TextDecoder().decode(new TextEncoder().encode($string).slice($small))  new URL($string, 'http://h/p/').href
    String(new URLSearchParams($object))  new URLSearchParams($string).get($string)  $number.toLocaleString('de')  $date.toLocaleString()
    $date.toLocaleDateString('en-GB', {month: 'long'})  $date.toDateString()  $string.toLocaleUpperCase('tr')  Array($small).join($string)
    new Intl.NumberFormat('en', {style: 'percent'}).format($number)  JSON.stringify($any, ['id', 'a', 'k0'], $string)
    JSON.stringify($any, (k, x) => k == 'id' ? undefined : typeof x == 'number' ? [k, String(x)] : x)  Object.prototype.toString.call($any)
    $string.replace($pattern, (...all) => JSON.stringify(all))  $string.replace(new RegExp($string, 'gi'), $string)  String(new TypeError($any))`),
  number: forms(`
    ($number + $number)  ($number - $number)  ($number * $number)  ($number / $number)  ($number % $number)  ($small ** $small)  ($number ** 2)
    ($number | $number)  ($number & $number)  ($number ^ $small)  ($number << $small)  ($number >> $number)  ($number >>> $small)
    (-$number)  (+$string)  (~$number)  Number($any)  Number($string)  parseInt($string)  parseInt($string, $small)  parseFloat($string)
    Math.round($number)  Math.floor($number)  Math.ceil($number)  Math.trunc($number)  Math.abs($number)  Math.sign($number)
    Math.sqrt($number)  Math.min($number, $number)  Math.max(...$array)  Math.pow($number, $small)  $string.length  $array.length
    $string.indexOf($string)  $string.indexOf($string, $number)  $string.lastIndexOf($string)  $string.charCodeAt($number)
    $string.codePointAt($small)  $string.search($pattern)  $string.localeCompare($string)  $array.indexOf($any)  $array.lastIndexOf($any)
    $array.findIndex($test)  $array.findLastIndex($test)  $array.reduce((t, x) => t + x, 0)  d.items.reduce((t, x) => t + x.id * $number, 0)
    $date.getTime()  $date.getFullYear()  $date.getUTCMonth()  $date.getDate()  $date.getDay()  $date.getHours()  $date.getMilliseconds()
    ($date - $date)  Date.parse($string)  Date.UTC($number, $small, $number)  Date.UTC($number)
    Math.log($number)  Math.pow($number, $number)  Math.max.apply(null, $array)  $array.indexOf($any, $number)  new Set($array).size
    $date.setDate($number)  $date.setUTCMonth($small, $small)  $date.setHours($number, $small)  $date.setFullYear($number)
    $array.reduceRight((t, x) => t * 2 - x, 1)  new TextEncoder().encode($string).length  Math.imul($number, $number)`),
  boolean: forms(`
    ($any == $any)  ($any != $any)  ($any === $any)  ($string !== $string)  ($string == $number)  ($number < $number)  ($any >= $any)
    ($string <= $string)  ($string > $number)  ($date < $date)  (!$any)  Boolean($any)  Array.isArray($any)  isNaN($any)  isFinite($string)
    Number.isInteger($any)  Number.isFinite($any)  Number.isSafeInteger($number)  $string.includes($string)  $array.includes($any)
    $string.startsWith($string)  $string.startsWith($string, $number)  $string.endsWith($string)  $string.endsWith($string, $number)
    $pattern.test($string)  $array.some($test)  $array.every($test)  ($key in $object)  Object.hasOwn($object, $key)  $object.hasOwnProperty($key)
    ($any?.constructor === Object)  (x => x === Object(x))($any)  Object.is($any, $any)  ($any instanceof Object)  ($any instanceof Array)  ($object === $object)  ($array == $any)  ($array < $any)  new Set($array).has($any)
    Object.prototype.hasOwnProperty.call($any, $key)  URL.canParse($string)  d.items.includes(d.items[$small])`),
  array: forms(`
    [$any, $any]  [...$array, $any, ...$string]  [...new Set($array)]  $string.split($string)  $string.split($string, $number)
    $string.split($pattern)  $string.match($pattern)  $array.map($mapper)  $array.map($mapper)  $array.filter($test)  $array.flatMap($mapper)
    $array.slice($number)  $array.slice($number, $number)  $array.concat($array, $any)  $array.flat()  $array.flat($small)  $array.toReversed()
    $array.toSorted()  d.numbers.toSorted((p, q) => q - p)  d.words.toSorted((p, q) => p.localeCompare(q))  $array.toSorted($order)
    Object.keys($object)  Object.values($object)  Object.entries($object)  Object.keys($array)  Array.from($string)  Array.from($array)
    Array.from($array, $mapper)  Array.from({length: $small}, $mapper)  Array($small).fill($any)  [...$array.entries()]  $array.with($small, $any)
    [...new Map($array.map(x => [x?.id ?? x, x]))]  [...Map.groupBy($array, $test).values()]  [].concat.apply([], $array)  $array.toSpliced($small, 1)
    [...$string.matchAll($pattern)].map(m => [m, m.index, m.groups])  $pattern.exec($string)  [...new URLSearchParams($string)]
    (function () { return [arguments.length, ...arguments]; })($any, $any)  $array.map(x => () => x).map(f => f())`),
  object: forms(`
    ({a: $any, b: $any})  ({name: $string, 10: $any, 2: $any, name: 1})  ({...$object, id: $any})  ({id: 1, ...$any, ...$object})
    ({[$key]: $any, [$string]: 1})  Object.fromEntries(Object.entries($object).filter(([k, x]) => k != $key && x !== null))
    Object.fromEntries($array.map((x, i) => [x, i]))  (({a, [$key]: b = 1, ...others}) => ({...others, was: [a, b]}))($object)
    Object.entries($object).reduce((o, [k, x]) => x && typeof x != 'string' ? {...o, [k]: x} : o, {})  Object.groupBy($array, $mapper)  Object.assign({}, $any, $object)  ({...d.raw, k1: $any})  (({k0, k1, ...others}) => others)(d.raw)  Object.freeze($object)`),
  date: forms(
    'new Date($number * 1000)  new Date($string)  new Date($date)  new Date($any)  new Date($number, $small, $number, $small)',
  ),
  any: forms(`
    $object.$name  d.items[0]  d.mixed[1]?.[0]  $object[$key]  $any?.$name  $any?.[$key]?.$name  $object.$name?.$name.$name  $array[$number]  $array.at($number)
    $array.find($test)  $array.findLast($test)  ($any ?? $any)  ($any || $any)  ($any && $any)  ($boolean ? $any : $any)
    JSON.parse($string)  JSON.parse(JSON.stringify($any))  ($any, $any)  (([p, , q = 3, ...r]) => [r, q, p])($array)
    $array.reduce((t, x, i) => i % 2 ? t : x)  ((p, q = $any) => p ?? q)($any)  (void $any)
    JSON.parse(JSON.stringify($any), (k, x) => typeof x == 'string' ? k + x : x)  (({f: x => [x]})[$boolean ? 'f' : 'g']?.($any))  ($any?.trim?.())
    (function walk(x) { return Array.isArray(x) ? x.map(walk) : x && typeof x == 'object' ? Object.entries(x).map(([k, y]) => [k, walk(y)]) : x; })($any)
    (() => { try { return $any.$name.$name; } catch (e) { return [e.name, e.message]; } })()  new Map([[$any, 1], [$any, 2]]).get($any)
    (() => { try { return $string; } catch (e) { return e.name; } })()`),
};

const CALLBACKS = {
  test: forms(
    'Boolean  (x => $boolean)  (x => x > $number)  ((x, i) => i % 2)  (x => x?.$name)  (x => typeof x == "string")',
  ),
  mapper:
    forms(`String  Number  (x => $any)  ((x, i, all) => [i, x, all.length])  (x => ({id: x?.id, n: $number}))  (x => x + $any)
    (({id, name: n}) => [id, n])  (function (x) { if (!x) return; const y = $any; return [x, y]; })`),
  order: forms(
    '((p, q) => p - q)  ((p, q) => p > q ? 1 : -1)  ((p, q) => p < q)  ((p, q) => p?.id - q?.id)  ((p, q) => p < q ? -1 : +(p > q))',
  ),
};

const STATEMENTS = forms(`
  v = $any;  v += $any;  v ??= $any;  v ||= $any;  v &&= $any;  v = [v, $any];  n++;  v = [n--, ++n];  n *= $number;
  d.user[$key] = $any;  d.odd.$name = $any;  d.user.id += $number;  d.user.$name ??= $any;  d.count++;  delete d.odd[$key];
  delete d.user.$name;  delete d.any?.$name;  d.mixed[$small] = $any;  d.words.push($string, $any);  v = d.numbers.pop();
  v = d.mixed.shift();  v = d.mixed.unshift($any);  v = d.mixed.splice($number, $small, $any);  v = d.words.splice($number);
  d.numbers.sort((p, q) => p - q);  d.words.sort();  d.mixed.reverse();  Object.assign(d.user, $object, $any);
  request.headers.extra = $string;  request.auth.roles.push($any);  response.json.words.pop();  d.items.forEach(x => { delete x.$name; n++; });
  if ($boolean) { $statement } else { $statement }  if ($any) $statement  { let n = $any; v = n; }  try { $statement } catch { v = 0; }
  for (const x of $array) { if (x === $any) continue; v = [v, x]; if (++n > 3) break; }  for (const k in $object) v += k;
  for (let i = 0; i < $small; i++) { let u; var w; u ??= i; w ??= i; v = [v, u, w]; }  for (const [k, x] of Object.entries($object)) { d.odd[k] = x; }
  while (n < $small) n += 1.5;  if ($boolean) return $any;  { const f = (p, q) => { var z; z ??= p; return [z, q]; }; v = f(f($any), f(n, $any)); }
  switch ($any) { case $any: n++; case 1: { $statement } break; default: n--; case null: v = n; }
  { const o = {...d}; o.user.id = $any; o.count = 1; }  { const {user, items: [first]} = d; user.a = first; if (first) first.b = $any; }
  { const o = {u: d.user, r: d.raw}; d.user.z = 1; delete d.raw?.k0; v = o; }  for (const [k, x] of Object.entries(d)) if (x?.id) x.id = k;  Object.keys(d.odd).forEach(k => d.user[k] = d.odd[k]);  if (d.items[0]) d.items[0].id = $any;  d.copy = d.raw;  d.raw[$key] = $any;  for (const k in d.raw) delete d.raw.k1, v += k;
  Object.values(d).forEach(x => { if (x?.push) x.push(n++); });  [v, n] = [n, $number];  ({a: v = 1, id: d.count} = $object);  d.words.length = $small;
  { const fs = []; for (let i = 0; i < 3; i++) { const j = i * 2; fs.push(() => i++ + j); } v = fs.map(f => f() + f()); }
  { v = late($small); function late(k) { n++; return k > 0 ? [k, late(k - 1)] : []; } }  do { n += 2; } while (n < $small);
  outer: for (const x of $array) { for (var q = 0; q < 3; q++) { if (q == $small) continue outer; if (x == $any) break outer; n++; } }
  try { $statement throw $any; } catch (e) { v = e; } finally { n++; }  try { if ($boolean) return n; JSON.parse($string); } catch ({name}) { v = name; } finally { n++; }
  switch ($small) { case 1: const c = $any; v = c; break; case 2: v = 2; default: n++; }  for (total of $array) v = [v, total];
  { const m = new Map(); for (const x of $array) m.set(x, (m.get(x) ?? 0) + 1); m.delete($any); m.forEach((c, x) => { v = [v, x, c]; }); }
  { const u = new URL('http://h/p?a=1&b=+'); u.searchParams.set($string, $string); u.pathname = $string; u.searchParams.delete('a'); v = [u, u.search]; }
  { const r = $pattern, s = $string; v = [r.test(s), r.lastIndex, r.exec(s)?.index, s.replace(r, '-'), r.lastIndex]; }  v = d.mixed.sort($order);`);

/** Mulberry32. */
function randomFrom(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let t = Math.imul(state ^ (state >>> 15), state | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** `{source, destination, body}` for one seed. */
export function generate(seed) {
  const random = randomFrom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const some = (make, most = 5) => Array.from({ length: Math.floor(random() * most) }, make);
  const text = () => JSON.stringify(pick(STRINGS));
  const digits = () =>
    random() < 0.7 ? pick(NUMBERS) : String(Number((random() * 10 ** pick([0, 2, 9, 18])).toPrecision(pick([3, 17]))));
  const tokens = {
    text,
    digits: () => `(${digits()})`,
    small: () => `(${pick([0, 1, 2, 3, 4, 8, 10, -1])})`,
    key: () => JSON.stringify(pick(KEYS)),
    name: () => pick(NAMES),
    pattern: () => pick(PATTERNS),
  };

  const fill = (form, depth) => form.replace(/\$([a-z]+)/g, (_, type) => expand(type, depth));
  function expand(wanted, depth) {
    if (tokens[wanted]) return tokens[wanted]();
    if (wanted === 'statement') return fill(pick(STATEMENTS), depth - 1);
    if (CALLBACKS[wanted]) return fill(pick(CALLBACKS[wanted]), depth - 1);
    const type = random() < (wanted === 'any' ? 0.75 : 0.03) ? pick(Object.keys(LEAVES)) : wanted;
    return fill(pick(depth <= 0 || random() < 0.15 ? LEAVES[type] : BRANCHES[type]), depth - 1);
  }

  const list = (make, most) => `[${some(make, most)}]`;
  const odd = (depth) => `{${some(() => `${JSON.stringify(pick(KEYS))}:${json(depth - 1)}`)}}`;
  const json = (depth) =>
    pick([
      text,
      digits,
      () => pick(['null', 'true', 'false']),
      ...(depth > 0 ? [odd, () => list(() => json(depth - 1))] : []),
    ])(depth);
  const record = () => `{"id":${digits()},"name":${text()},"tags":${list(text, 3)}}`;
  const body = `{"text":${text()},"count":${digits()},"user":${record()},"numbers":${list(digits, 20)},"words":${list(text)},
    "items":${list(record)},"mixed":${list(() => json(2))},"odd":${odd(2)},"any":${json(2)},"raw": ${generator(seed).document()}}`;

  const start = 'const d = JSON.parse(response.body);';
  const value = () => expand(pick(Object.keys(BRANCHES)), pick([1, 1, 2, 3]));
  // JSON cannot tell undefined, NaN and -0 from their neighbours, so the program describes them.
  const described = '[v, typeof v, typeof v == "number" && `${v} ${1 / v}`]';
  const kind = random();
  if (kind < 0.15)
    return { source: `${start} ${value()}`, destination: pick(['text', 'body', 'condition', 'json']), body };
  if (kind < 0.7) return { source: `${start} const v = ${value()}; ${described}`, destination: 'json', body };
  const statements = [0, ...some(() => 0, 3)].map(() => expand('statement', 2)).join(' ');
  const seen = 'd, n, request.headers, request.auth, response.json.words';
  return {
    source: `${start} let v = ${value()}, n = 0; ${statements} [${described}, ${seen}]`,
    destination: 'json',
    body,
  };
}

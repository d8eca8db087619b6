// Seeded jq programs and the documents they run on. A program is made from patterns in which a capital letter after
// "%" stands for another pattern. Little is parenthesised, so precedence is put to the test too.

const words = (text) => text.trim().split(/\s+/);
const lines = (text) => text.trim().split(/\s*(?:\n|¦)\s*/);

const NUMBERS = words(`0 1 2 3 -1 -2 7 0.5 2.5 -2.5 1.0 1.10 12.50 1e3 1E-2 -0 0.0 0.00001 1e-7 100 1700000000
  9007199254740993 12345678901234567890 12345678901234567891 1e17 1.234567890123456785 0.30000000000000004 1e308`);
const STRINGS = [
  ...['', 'a', 'b', 'ab', 'Ab c', ' a,b ', '10', '2', '1.50', 'é😀x', '😀', '\uffff', '__proto__', 'constructor'],
  ...['\x7f', 'q"\\\n\t', "<'&>!*", 'YWI=', 'true', '{"2":1.0,"1":[]}', 'aaa-12', 'a\0b', '2024-02-29T10:00:00Z'],
  ...['007', '.5', '{a', '[1,]', 'not', '[01]', 'a%20b', 'Ab\nab\n', 'aß_É ٣', '2024-02-29', '2024-02-29T10:00:00.5Z'],
].map((text) => JSON.stringify(text));
STRINGS.push(String.raw`"\u0061\/"`, String.raw`"\u00E9\ud83d\uDE00\u007F"`);
const KEYS = [
  'a',
  'b',
  'a',
  'b',
  '10',
  '2',
  '__proto__',
  'length',
  'toString',
  '\x7f',
  '😀',
  '\uffff',
  'key',
  'value',
].map((key) => JSON.stringify(key));
KEYS.push(String.raw`"\u0061"`);

/** The first list ends the recursion; the second goes on with it. */
const GRAMMAR = {
  // Anything.
  E: [
    lines(`. ¦ . ¦ %N ¦ %S ¦ %A ¦ %O ¦ %P ¦ %P ¦ null ¦ true ¦ false ¦ empty ¦ $v ¦ .. ¦ %F`),
    lines(`
      %E | %E ¦ %E, %E ¦ (%E) ¦ [%E] ¦ %E // %E ¦ %E and %E ¦ %E or %E ¦ (%E %B %E) ¦ %N %M %N %M %N ¦ %E %M %E
      %N ¦ %S ¦ %A ¦ %O ¦ %N ¦ %S ¦ %A ¦ %O ¦ %P ¦ %E | %F ¦ %A | %F ¦ %S | %F ¦ %O | %F ¦ %N | %F ¦ %A[] | %F
      if %E then %E end ¦ if %C then %E elif %C then %E else %E end ¦ if %C then %O else %E end.a? ¦ %C
      try %E ¦ try (%E) catch %E ¦ try error(%E) catch . ¦ (%E)? ¦ (%E)[%E]? ¦ (%E)[%E] ¦ (%E)[%E:%I]? ¦ -%E
      %E as $v | %E ¦ (%E) as [$v, {a: $w, $b}] | [$v, $w, $b] ¦ def f: %E; %E | f ¦ def f(g; $v): [g, %E]; f(%E; %E)
      reduce (%E) as $v (%T; %E) ¦ reduce %A[] as $v (%T; . + $v) ¦ reduce %A[] as $v (%T; . + [$v])
      reduce %A[] as $v ({}; .[$v | tostring] %U $v) ¦ reduce %A[] as $v (null; .[%T] %U %E)
      reduce (%O | to_entries[]) as {key: $v, $value} ({}; .[$v] = [$value, %E]) ¦ foreach %A[] as [$v] (0; %E; $v)
      foreach (%E) as $v (%T; %E) ¦ foreach %A[] as $v (0; . + 1; [$v, %E])
      first(%E) ¦ last(%E) ¦ limit(%I; %E) ¦ isempty(%E) ¦ add(%E) ¦ any(%E; %C) ¦ all(%E; %C) ¦ select(%C) ¦ IN(%E)
      (%P %U %E) ¦ (%P |= %E) ¦ (%P |= %F) ¦ del(%P) ¦ del(%P, %P) ¦ pick(%P) ¦ path(%P) ¦ [paths(%C)]
      getpath([%T]) ¦ setpath([%T, %T]; %E) ¦ delpaths([[%T], [%T, %T]]) ¦ delpaths([path(%P)]) ¦ walk(%F?)
      [limit(9; recurse(. as $v | $v[]?; %C))] ¦ has(%E) ¦ contains(%E) ¦ inside(%E) ¦ in(%E) ¦ range(%I; %I) ¦ range(%I)
      indices(%E) ¦ join(%E) ¦ split(%E) ¦ ltrimstr(%E) ¦ startswith(%E) ¦ flatten(%I) ¦ nth(%I) ¦ error ¦ $ENV.TOKEN
      %Q ¦ %Q ¦ (%J %U %E) ¦ (%J |= %E) ¦ (%J |= %F) ¦ del(%J) ¦ del(%J, %J) ¦ ((%J, %J) |= %E) ¦ walk(%E) ¦ with_entries(%E)
      reduce %A[] as $v (%O; %K) ¦ reduce %A[] as $v ({}; %K | %K) ¦ reduce %A[] as $v ({}; if %C then %K end)
      reduce %A[] as $v ({}; . + {(%S): .a}) ¦ reduce %A[] as $v ({}; .a as $w | %K | .b = $w)
      range(%I; %I; %I) ¦ range(%I; 3; 0.75) ¦ skip(%I; %E) ¦ nth(%I; %E) ¦ IN(%E; %E) ¦ JOIN(%O; %A[]; tostring) ¦ IN(%T, %T)
      (label $out | %E, break $out, %E) ¦ (label $out | %A[] | try (if %C then break $out end) catch 1) ¦ fmod(%N; %N)
      (label $a | (label $b | %E, break $a), 1) ¦ (%I | until(. > 3; . + 1 | ., . + 2)) ¦ (%I | while(. < 4; . + 1.5)) ¦ limit(3; repeat(%T))
      (%S | match(%R; %L)) ¦ (%S | scan(%R)) ¦ (%S | splits(%R)) ¦ (%S | split(%R; %L)) ¦ (%S | test(%S)) ¦ (%S | capture(%R; %L))
      (%N | gmtime) ¦ (%N | gmtime | .[%I] += %I | mktime) ¦ (%N | strftime(%D)) ¦ (%S | strptime(%D)) ¦ (%N | strftime(%D) | strptime(%D))
      (%A)[%N]? ¦ (%A)[%N:%N] ¦ (%A | has(%N)) ¦ (%A | .[%I / 2] = 1) ¦ (%A | indices(%A)) ¦ %S * (%I / 2)`),
  ],
  // A recursive function.
  Q: [
    lines(`
      (def f: if type == "array" then map(f) elif type == "object" then map_values(f) else %E end; f)
      (def f: %E, (.[]? | f); f) ¦ (def f(g): (.[]? | f(g)), g; f(%E)) ¦ (def f: . as $v | (.[]? | f), $v; f)
      (def f($n): if $n > 0 then [%E, f($n - 1), $n] else %T end; f(2)) ¦ (def f(n): if n < 3 then f(n + 1) | [., n] end; f(%I))
      (def f(g; $n): if $n > 0 then . as $v | f(g, $v; $n - 1) else g end; f(%E; 2)) ¦ first(def f: (.[]? | f), select(%C); f)
      (def f: def g: .[]? | f; . as $v | try (g, error) catch [$v]; f) ¦ (def f: reduce .[]? as $v (1; . + ($v | f) + ($v | length)); f)
      (def f($n): label $out | $n, (if $n > 0 then f($n - 1) else break $out end), $n; f(2))`),
  ],
  // A path of the kind that is followed in one pass.
  J: [
    words('.a .o .o.a .o.b .os[] .os[].a .os[].b .os[0].a .xs[] .xs[-1] .o[] .[]? .a? .x.a.b .[$v] .xs[]?.a? .o.#key'),
    lines(
      '%J.a ¦ %J[]? ¦ (%J | select(%C)) ¦ (%J | objects | (.a, .b)) ¦ %J[%I] ¦ (%J | %J) ¦ %J.b? ¦ (.. | %H) ¦ (%J | .. | %H)',
    ),
  ],
  H: [
    lines(
      '.a? ¦ (.a?, .b?) ¦ objects.a ¦ select(%C) ¦ strings ¦ objects ¦ (objects | select(has("a")) | .b) ¦ (.a? | numbers)',
    ),
  ],
  // A step of a reduction that can be taken in place.
  K: [
    lines(`.[$v | tostring] %U %T ¦ .[$v | type].n += 1 ¦ .a = [.a, $v] ¦ .b = .a ¦ .a.b = $v ¦ .a.a = .a ¦ .[$v | type] |= %E
      .[$v | type] = (.[$v | type] // 0) + 1 ¦ .a += [$v] ¦ .b = . ¦ .a |= empty`),
  ],
  D: [
    [
      '%%Y-%%m-%%d',
      '%%FT%%TZ',
      '%%a, %%d %%b %%Y %%R%%z',
      '%%B %%Y',
      '%%-d/%%e %%y %%j %%I%%p %%G-%%V-%%u %%w %%A %%s %%D',
    ].map((format) => JSON.stringify(format)),
  ],
  L: [words('null "g" "i" "gi" "x" "n" "p"')],
  // A number.
  N: [
    ['#number', '#number', '$d.n', '$d.n', '$d.ns[0]', '%I'],
    lines(`(%N %M %N) ¦ (%N - (%N - %N)) ¦ -%N ¦ (%A | length) ¦ (%S | length) ¦ ($d.ns | add) ¦ pow(%I; %I) ¦ .5 ¦ 1.
      (%N | floor) ¦ (%N | round) ¦ (%N | abs) ¦ (%N | length) ¦ (%N | tostring | tonumber) ¦ (%S | index(%S))`),
  ],
  // A string.
  S: [
    ['#string', '$d.s', '$d.ss[0]'],
    lines(`"x\\(%E)\\n\\(%T)" ¦ %G "<\\(%E)>" ¦ (%S + %S) ¦ (%S)[%I:%I] ¦ (%S)[%I:] ¦ (%E | %G) ¦ (%A | %G) ¦ (%E | tojson)
      (%A | join(%S)) ¦ (%S | rtrimstr(%S)) ¦ (%S | trimstr(%S)) ¦ (%S | explode | implode) ¦ (%S | @base64 | @base64d)
      (%S | sub(%R; %S)) ¦ (%S | gsub(%R; "<\\(.x)>")) ¦ (%S | gsub(%R; ""; "i"))`),
  ],
  // An array.
  A: [
    words('$d.ns $d.ss $d.os $d.xs $d.xs []'),
    lines(`[%E] ¦ [%E, %E] ¦ (%A | map(%E)) ¦ (%A | map(select(%C))) ¦ (%A + %A) ¦ (%A - %A) ¦ %A[%I:%I] ¦ %A[:%I]
      (%A | sort_by(%E)) ¦ (%A | group_by(%P)) ¦ (%A | unique_by(%E)) ¦ (%A | [min_by(%E), max_by(%E)]) ¦ (%S / %S)
      (%O | to_entries) ¦ (%S | split(%S)) ¦ (%A | del(%P)) ¦ (%A | %P %U %E) ¦ (%A | map_values(%E))`),
  ],
  // An object.
  O: [
    words('$d.o $d.o $d.os[0] $d {}'),
    lines(`{a: %T, #key: (%E)} ¦ {(%S): %T | %F, b: (%E)} ¦ {a, #key, $v, "k\\(%T)": %T + %T} ¦ {(%E): (%E), if: 1}
      (%O + %O) ¦ (%O * %O) ¦ (%O | with_entries(.value |= %E)) ¦ ([(%S, %S) as $v | %O | with_entries(.key |= %S + $v)] | add)
      (%O | with_entries(.key |= %F)) ¦ (%O | with_entries(select(.value | %C)))
      (%O | del(%P)) ¦ (%O | %P %U %E) ¦ (%O | map_values(%E)) ¦ (%A | INDEX(%E)) ¦ (%S | capture(%R))
      ([{name: %S, Value: %T}, {key: %T, Key: %T, value: %T}] | from_entries)`),
  ],
  // A condition.
  C: [
    lines('. ¦ true ¦ . %B %T ¦ type == "number" ¦ .a? ¦ %N %B %N'),
    lines('(%E) %B (%E) ¦ %S %B %S ¦ %A %B %A ¦ %O %B %O ¦ (%S | test(%R)) ¦ (%S | endswith(%S)) ¦ (%C | not)'),
  ],
  // A path.
  P: [
    words('.a .b .o .os .xs .ns .o.a .os[].a .xs[] .[] .[]? .a? .[#key] .#key .[%I] .xs[%I] .xs[%I:] .[%I:%I] .end'),
    lines(`%P.a ¦ %P[]? ¦ %P[%I] ¦ %P.[#key]? ¦ (%P, %P) ¦ (%P | %P) ¦ (%P | select(%C)) ¦ (%P // %P) ¦ (%P)? ¦ (.. | numbers)
      (if %C then %P else %P end) ¦ first(%P) ¦ getpath([%T]) ¦ (%T as $v | .[$v]) ¦ (%P | last) ¦ (.. | objects | %P)`),
  ],
  T: [words('#string #key %I %I #number null true [] {} $v $d.x')],
  I: [words('0 0 1 1 2 3 -1 -2 5')],
  M: [words('+ + - - * / %')],
  B: [words('== != < <= > >=')],
  U: [words('= = += -= *= /= %= //=')],
  G: [words('@text @json @html @uri @csv @tsv @sh @base64 @base64d @urid')],
  R: [
    String.raw`a ^a b$ [a-c]+ [^a] \d+ \s \w{2} \b\w a* (?<x>a)|(b) (\w+\s?)+$ ^\s*|\s+$ (?<x>[ab])b? (a|b)(?<x>.) \. a.*?b a{1,2}- [\d,-] ^(?:ab|)$`
      .split(' ')
      .map((pattern) => JSON.stringify(pattern)),
  ],
  F: [
    words(`length utf8bytelength type keys keys_unsorted add any all not sort unique min max reverse flatten first last
      to_entries from_entries tostring tojson fromjson tonumber toboolean ascii_downcase ascii_upcase trim ltrim rtrim
      explode implode floor ceil round trunc sqrt fabs abs todate fromdate values nulls scalars iterables arrays objects
      numbers strings booleans paths recurse transpose combinations mktime isnan isinfinite finites debug`),
  ],
};

/** How a program gets at the document and the rest of the scope, which tests the analysis of what it reads. */
const OPENINGS = lines(`
  .request.body | fromjson
  .request.json
  . as {request: $r} | $r.headers["x-a"] as $v | $r.json
  .request as $r | .context.planId as $v | $r | select(has("body")) | .json
  (.request.headers | keys) as $v | if .path.params.id then .request else .response end | .body | fromjson
  (try .request.method.x catch 1) as $v | (.response, .request | .json | values)
  .request.auth as $a | def claim: $a.user; claim.id as $v | .request.json`);

export function generator(seed) {
  let state = seed;
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
  const pick = (options) => options[below(options.length)];
  let isSpaced = false;
  const space = () => (isSpaced ? pick(['', ' ', '\n  ', '\t']) : '');
  const several = (make) => Array.from({ length: below(5) }, () => space() + make() + space()).join(',');
  const array = (make) => `[${several(make)}]`;
  const object = (depth) => `{${several(() => `${pick(KEYS)}${space()}:${space()}${value(depth - 1)}`)}}`;
  const number = () => pick(NUMBERS);
  const string = () => pick(STRINGS);

  function value(depth) {
    const scalars = [number, number, string, string, () => pick(['null', 'true', 'false'])];
    return pick(depth > 0 ? [...scalars, () => array(() => value(depth - 1)), () => object(depth)] : scalars)();
  }

  function document() {
    isSpaced = below(2) === 0;
    const scalars = `"n":${number()},"s":${string()},"x":${value(2)},"a":${value(2)},"o":${object(2)}`;
    const lists = `"ns":${array(number)},"ss":${array(string)},"os":${array(() => object(1))}`;
    return `{${scalars},${lists},"xs":${array(() => value(2))}}`;
  }

  function expand(symbol, depth) {
    const [ends, continuations] = GRAMMAR[symbol];
    const pattern = pick(continuations && depth > 0 && below(4) > 0 ? continuations : ends);
    return pattern.replace(/%([A-Z%])|#(number|string|key)/g, (_, next, kind) => {
      if (next) return next === '%' ? next : expand(next, depth - 1);
      return pick({ number: NUMBERS, string: STRINGS, key: KEYS }[kind]);
    });
  }

  function program() {
    const start = pick(['.', '.', '.', '.x', '.xs', '.o', '.os', '.n', '.s', '.xs[]']);
    const body = expand('E', 1 + below(3));
    // The document comes last, to show that the program has not changed it.
    return `1 as $v | ${pick(OPENINGS)} | . as $d | [(${start} | try (${body}) catch "failed"), $d]`;
  }

  return { document, program };
}

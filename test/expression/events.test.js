// A stream is metered on events that are cut down to what the expressions read.
import fc from 'fast-check';
import t from 'tap';
import { Outline, outlined } from '#weir/body/events/outline';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { compile } from '#weir/expression/compile';
import { loadEngines } from '#weir/expression/engines';
import { traceEvents } from '#weir/expression/events/needs';
import { ExpressionError, Handover } from '#weir/expression/expression';

const engines = await loadEngines(DEFAULT_LIMITS, ['js', 'jq']);

// Each is a language, what it needs of a stream, whether it does without an event's `pad`, and a program.
const PROGRAMS = `
jq ends lean [.response.events[] | objects | .usage.n // empty] | last
jq ends lean [.response.events[], .response.json | objects] | (map(.usage.n // empty) | last) // (map(select(.list)) | length)
jq ends lean last(.response.events[] | objects | select(has("usage")) | .usage)
jq ends lean .response.events | (.[0].usage.n? // 0) + (.[-1].usage.n? // 0)
jq ends lean .response.events | if length > 0 then reverse | first(.[] | .usage? | select(. != null)) else 0 end
jq all lean [.response.events[] | .usage.n? // empty] | add
jq all lean .response.events | length
jq all lean (.response.json.n // (.response.events | length)) / 1000 | ceil
jq all lean reduce (.response.events[] | objects) as $e (0; . + ($e.text | length))
jq all lean [.response.events[] | objects | .list[]? | {n}?] | tojson
jq all lean [.response.events[] | objects | select(.text == "a") | .list | length] | max
jq all lean .response.events as $all | [$all[] | type] | join(",")
jq all lean .response.events[40].usage?
jq all lean [.response.events[] | .usage? | length?]
jq all whole [.response.events[] | objects | keys]
jq all whole [.response.events[] | tojson | length] | add
jq unknown whole [.response.events[] | try .[0] catch .]
jq unknown whole def f: .pad?; [.response.events[] | f]
jq all whole .response | [.. | numbers] | add
jq all whole [.response.events[] | objects | .["p" + "ad"]]
js ends lean response.events.findLast((e) => e?.usage)?.usage.n
js ends lean response.events.at(-1)?.usage?.n
js ends lean const { events } = response; events.length > 0 ? events[events.length - 1]?.usage : 0
js ends lean response.events.map((e) => e?.usage?.n).filter(Boolean).pop() ?? response.events.length
js ends lean [...response.events].reverse().find((e) => e?.text === "a")?.usage
js ends lean response.events.filter((e) => e?.usage != null).slice(-1)[0]?.usage
js all lean response.events.length
js all lean const all = response.events.slice(); let n = 0; while (all.length > 0) n += all.pop()?.usage?.n ?? 0; n
js all lean response.events.filter(Boolean).length - 1
js all lean response.events.reduce((sum, e) => sum + (e?.usage?.n ?? 0), 0)
js all lean let n = 0; for (const e of response.events) if (e?.list) n += e.list.length; n
js all lean let n = 0; response.events.map((e) => { n += e?.text?.length ?? 0 }).at(-1); n
js all lean response.events.filter(Boolean).map(({ list = [] }) => list?.[0]?.n).join()
js all lean response.events.some((e) => typeof e === "string")
js all lean response.events.map((e) => e?.usage?.length)
js all whole JSON.stringify(response.events).length
js all whole response.events.map((e) => Object.keys(e ?? {})).length + response.events.join()
js all whole response.events.map((e, i, all) => all[i]?.pad)
js unknown whole response.events.map(function () { return arguments[0]?.pad })
js all whole response.events.map((e) => e?.hasOwnProperty("pad")).join()
js all whole let last; for (const e of response.events) last = e; last
js all whole response.events.filter(Boolean).map(({ text, ...rest }) => rest)
js unknown whole eval("response.events")
template ends lean {{ last(response.events).usage.n }}
template ends lean {{ response.events[0].list[0].n }}
template all lean {{ len(response.events) }}
template all whole {{ response.events }}`;

const scalar = fc.constantFrom(0, 1, 7, 2.5, '', 'a', 'é"', null, false, true, [], {});
const some = (fields) => fc.oneof({ weight: 4, arbitrary: fc.record(fields, { requiredKeys: [] }) }, scalar);
const counted = some({ n: scalar, length: scalar, other: scalar });
const event = some({
  usage: counted,
  text: scalar,
  list: fc.oneof(fc.array(counted, { maxLength: 3 }), counted),
  pad: scalar,
});
const data = fc.oneof(
  { weight: 8, arbitrary: event.map((value) => JSON.stringify(value)) },
  fc.constantFrom(
    '[DONE]',
    '{"usage": {"n": 1}, "usage": {"n": 12345678901234567890}}',
    '{"us\\u0061ge": {"n": 1.10}}',
  ),
);
const streams = fc.sample(fc.array(data, { maxLength: 5 }), { seed: 3, numRuns: 30 });

function answer(expression, events) {
  const scope = { request: {}, context: {}, env: {}, response: { status: 200, headers: [], latency: 0, events } };
  try {
    try {
      return String(expression.run(scope, { steps: 1e6 }));
    } catch (error) {
      if (!(error instanceof Handover)) throw error;
      return String(engines.run(expression, scope));
    }
  } catch (error) {
    if (error instanceof ExpressionError) return 'an error';
    throw error;
  }
}

t.test('a program gives the same answer on events cut down for it', async (t) => {
  for (const line of PROGRAMS.trim().split('\n')) {
    const [, language, needs, size, source] = /^(\w+) (\w+) (\w+) (.*)/.exec(line);
    const spec = { language, source, destination: 'json' };
    const outline = new Outline();
    const needed = traceEvents(spec, outline);
    const shorten = (text) => outlined(text, outline, 512);
    const expression = compile(spec, DEFAULT_LIMITS);
    const isLean = !shorten('{"pad":1}').includes('pad');
    const differing = (isLean ? streams : []).filter(
      (events) => answer(expression, events) !== answer(expression, events.map(shorten)),
    );
    t.strictSame([needed, isLean ? 'lean' : 'whole', differing], [needs, size, []], source);
  }
});

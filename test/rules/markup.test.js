import t from 'tap';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { compile } from '#weir/expression/compile';

const needs = (language, source) =>
  compile({ language, source, destination: 'body', strictJson: true }, DEFAULT_LIMITS).needsMarkup.map((place) =>
    place.join('.'),
  );

t.test('a form is needed by a program that is sure to read it and never tests it', async (t) => {
  for (const [language, source] of [
    ['js', 'request.form'],
    ['js', '({...request.form, next: "https://example.com/?a"})'],
    ['js', 'const { form } = request; return form'],
    ['jq', '.request.form'],
    ['jq', '.request | {form, next: "https://example.com/?a"}'],
  ])
    t.strictSame(needs(language, source), ['request.form'], source);
  t.strictSame(needs('jq', '.response.xml.r'), ['response.xml']);
});

t.test('and not by one that deals with null or may go another way', async (t) => {
  for (const [language, source] of [
    ['js', 'request.form ?? {}'],
    ['js', 'request.form?.a'],
    ['js', 'request.query.f ? request.form : request.json'],
    ['js', 'request.json ?? request.form'],
    ['js', 'if (request.query.j) return request.json; return request.form'],
    ['js', 'try { return request.form.a } catch { return 1 }'],
    ['jq', '.request.form.a // 1'],
    ['jq', '.request.json // .request.form'],
    ['jq', 'if .request.query.f then .request.form else .request.json end'],
    ['jq', '.request.form | if . == null then {} else . end'],
  ])
    t.strictSame(needs(language, source), [], source);
});

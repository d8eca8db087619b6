// Builtins that work on paths.
import { spend } from '../../../expression.js';
import { isArray, isObject, type Json, storedKey } from '../../../json/value.js';
import { type Ast, constantText } from '../../parser.js';
import { combine } from '../combinators.js';
import type { Context } from '../context.js';
import { deletePaths, Editor, getPath, omit, type Path } from '../edits.js';
import { eachPath } from '../paths.js';
import { type Filter, fail, single, stream } from '../run.js';
import type { Forms } from './table.js';

const asPath = (value: Json): Path => (isArray(value) ? value : fail());

export const EDITING: Forms = {
  'del/1': del,
  'path/1': (context, f) => {
    const targets = context.path(f);
    return stream((input, run, emit) => eachPath(targets, input, run, emit));
  },
  'pick/1': (context, f) => {
    const targets = context.path(f);
    return single((input, run) => {
      const editor = new Editor(null);
      eachPath(targets, input, run, (path, value) => editor.set(path, value, run));
      return editor.root;
    });
  },
  'getpath/1': (context, path) => combine([context.filter(path)], (input, run, at) => getPath(input, asPath(at), run)),
  'setpath/2': (context, path, value) =>
    combine([context.filter(value), context.filter(path)], (input, run, member, at) => {
      const editor = new Editor(input);
      editor.set(asPath(at), member, run);
      return editor.root;
    }),
  'delpaths/1': (context, list) =>
    combine([context.filter(list)], (input, run, paths) => {
      spend(run, asPath(paths).length);
      return deletePaths(input, asPath(paths).map(asPath), run);
    }),
};

function del(context: Context, f: Ast): Filter {
  const targets = context.path(f);
  const names = fieldNames(f);
  const fields = names && new Set(names.map(storedKey));
  return single((input, run) => {
    if (fields && isObject(input)) return omit(input, fields, run);
    const paths: Path[] = [];
    eachPath(targets, input, run, (path) => paths.push(path));
    return deletePaths(input, paths, run);
  });
}

/** The names in `.a, .b`. Dropping a few fields from every item of a list is common enough for a short cut. */
function fieldNames(node: Ast): string[] | undefined {
  if (node.type === 'binary' && node.operator === ',') {
    const [left, right] = [fieldNames(node.left), fieldNames(node.right)];
    return left && right && [...left, ...right];
  }
  const name = node.type === 'index' && node.expr.type === 'identity' ? constantText(node.index) : undefined;
  return name === undefined ? undefined : [name];
}

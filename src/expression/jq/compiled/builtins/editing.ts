// Builtins that work on paths.
import type { Ast } from '../../parser.js';
import { itemsOf } from '../access.js';
import { combine } from '../combinators.js';
import type { Context } from '../context.js';
import { deletePaths, Editor, getPath, type Path, setPath } from '../edits.js';
import { asPath, eachPath } from '../paths.js';
import { compileEdit, DELETE } from '../rewrite.js';
import { type Filter, fail, single, stream } from '../run.js';
import { type List, typeOf } from '../value.js';
import type { Forms } from './table.js';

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
  'getpath/1': (context, path) =>
    combine([context.filter(path)], (input, run, at) => getPath(input, asPath(at, run), run)),
  'setpath/2': (context, path, value) =>
    combine([context.filter(value), context.filter(path)], (input, run, member, at) =>
      setPath(input, asPath(at, run), member, run),
    ),
  'delpaths/1': (context, list) =>
    combine([context.filter(list)], (input, run, paths) => {
      if (typeOf(paths) !== 'array') fail();
      return deletePaths(
        input,
        (itemsOf(paths, run) as List).map((path) => asPath(path, run)),
        run,
      );
    }),
};

function del(context: Context, f: Ast): Filter {
  const edit = compileEdit(f, DELETE, context, () => {
    const targets = context.path(f);
    return (input, run) => {
      const paths: Path[] = [];
      eachPath(targets, input, run, (path) => paths.push(path));
      return deletePaths(input, paths, run);
    };
  });
  return single((input, run) => edit(input, run, null));
}

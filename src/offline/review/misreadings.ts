// Slips in reading the scope, which look alike in all three languages.
import { type Expression, touches } from '../../expression/expression.js';

// A name that follows another member, as in `request.json.event.data`, is the user's own.
const START = String.raw`(?<![\w\])?]\.?)`;
export const pattern = (source: string) => new RegExp(START + source, 'g');
const MESSAGE = '(request|response|renderedRequest|request_transformed|event)';

const TEXT_FIELD = pattern(String.raw`${MESSAGE}\.(body|data)(?:\??\.|\[["']|\s*\|\s*\.)([A-Za-z_]\w*)`);
const TEXT_AS_OBJECT = pattern(
  String.raw`(?:\{\s*\.\.\.(?=\w+\.(?:body|data)\s*[,}])|(?=\w+\.\w+\s*\|\s*(?:del|map|with_entries|pick|keys)\b))${MESSAGE}\.(body|data)`,
);
const PARSED_TWICE = pattern(
  String.raw`(?:JSON\.parse\(\s*(?=\w+\.json\s*\))|(?=\w+\.json\s*(?:\(|\|\s*fromjson)))${MESSAGE}\.json`,
);
const QUOTED_STATUS = pattern(String.raw`response\.(status(?:Code)?)\s*([!=]==?)\s*["'](\d+)["']`);
const LOWER_METHOD = pattern(String.raw`request\.method\s*[!=]==?\s*["']([A-Z]*[a-z][A-Za-z]*)["']`);
const NUMBER_FOR_TEXT = pattern(
  String.raw`(request|response|path)\.(query|headers|params)(?:\.\w+|\[[^\]]+\])\s*([!=]==?)\s*(\d+|true|false)\b`,
);
const HYPHENATED = pattern(String.raw`(request|response)\.headers\.([a-z]+(?:-[a-z]+)+)`);
const HEADER_METHOD = pattern(String.raw`(request|response)\.headers\.(get|has)\(`);

export function* misreadings({ spec: { language, source, destination }, reads }: Expression): Generator<string> {
  const isRead = (root = '', field = '') => touches(reads, root, field);
  const isStrict = (operator = '') => operator.length === 3 || language === 'jq';
  for (const [, root, text, field = ''] of source.matchAll(TEXT_FIELD)) {
    const isMember = language === 'js' ? field in String.prototype : language === 'template' && field === 'length';
    if (!isMember && isRead(root, text))
      yield `${root}.${text} is text, so its ${field} is never found; read ${root}.json.${field}`;
  }
  for (const [, root, text] of language === 'template' ? [] : source.matchAll(TEXT_AS_OBJECT)) {
    if (isRead(root, text)) yield `${root}.${text} is text, so it has no fields to work on; read ${root}.json`;
  }
  for (const [, root] of source.matchAll(PARSED_TWICE)) {
    if (isRead(root, 'json')) yield `${root}.json is already parsed, so this fails; use it as it is`;
  }
  for (const [, field, operator, status] of source.matchAll(QUOTED_STATUS)) {
    if (isStrict(operator) && isRead('response', field))
      yield `a status is a number, so it never equals "${status}"; write ${status} with no quotes`;
  }
  for (const [, method = ''] of isRead('request', 'method') ? source.matchAll(LOWER_METHOD) : [])
    yield `a method is in capitals, so it never equals "${method}"; write "${method.toUpperCase()}"`;
  for (const [, root, field, operator, literal = ''] of source.matchAll(NUMBER_FOR_TEXT)) {
    if (isRead(root, field) && (isStrict(operator) || (language === 'js' && /^[tf]/.test(literal))))
      yield `what is in ${root}.${field} is text, so it never equals ${literal}; write "${literal}", in quotes`;
  }
  for (const [, root, name] of language === 'js' ? source.matchAll(HYPHENATED) : [])
    yield `a hyphen subtracts, so this is not the header; write ${root}.headers["${name}"]`;
  for (const [, root, method] of language === 'js' ? source.matchAll(HEADER_METHOD) : [])
    yield `${root}.headers has no ${method}(), so this fails; write ${root}.headers["name"], in lower case`;
  const [, whole] = /^\s*\.?(request|response)\s*(?:$|\|\s*(?:del\(|\.[\w.]+\s*\|?=[^=]))/.exec(source) ?? [];
  if (whole && destination === 'body' && language !== 'template')
    yield `${whole} is the whole message, so the body becomes that, headers and all; start from ${whole}.json`;
}

import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Importer, Overrides } from '../importers/import.js';
import type { OpenApiOptions } from '../importers/openapi/document.js';
import type { Format } from '../importers/print.js';

interface Options extends Overrides {
  format: Format;
}

const OCI_EXAMPLES = `
Examples:
  oci api-gateway deployment get --deployment-id "$OCID" > deployment.json
  weir import oci deployment.json > weir.yaml
  weir import oci deployment.json --function ocid1.fnfunc.oc1.phx.abc=http://hello.internal:8080/ > weir.yaml`;

const OPENAPI_EXAMPLES = `
Examples:
  weir import openapi openapi.yaml > weir.yaml
  weir import openapi swagger.json --upstream http://127.0.0.1:9000 --base-path /pets > weir.yaml`;

export function register(program: Command): void {
  const parent = program
    .command('import')
    .description('Print a configuration made from an OCI deployment or an OpenAPI document');

  subcommand(parent, 'oci', 'an Oracle OCI API Gateway deployment, or its specification')
    .option('--function <OCID=URL>', 'where an OCI function now runs; repeat for each', addFunction)
    .addHelpText('after', OCI_EXAMPLES)
    .action(async (file: string, options: Options & { function?: Map<string, string> }) => {
      const { ociImporter } = await import('../importers/oci/deployment.js');
      await run(file, async () => ociImporter(options.function ?? new Map()), options);
    });

  subcommand(parent, 'openapi', 'an OpenAPI 3 or Swagger 2 document')
    .option('--upstream <url>', "the backend, in place of the document's server", httpUrl)
    .option('--issuer <url>', "the OpenID issuer of the document's OAuth 2 and bearer tokens", httpUrl)
    .option('--audience <name>', 'the audience that those tokens must have')
    .option('--no-response-schemas', 'leave replies unchecked, so that they are streamed')
    .option('--no-request-checks', 'forward every request, whatever the document says of its parameters and body')
    .addHelpText('after', OPENAPI_EXAMPLES)
    .action(async (file: string, options: Options & OpenApiOptions) => {
      const { openApiImporter } = await import('../importers/openapi/document.js');
      const { readReferredFiles } = await import('../importers/openapi/files.js');
      const importerFor = async (document: unknown) =>
        openApiImporter({ ...options, files: file === '-' ? undefined : await readReferredFiles(file, document) });
      await run(file, importerFor, options);
    });
}

function subcommand(parent: Command, name: string, what: string): Command {
  return parent
    .command(name)
    .description(`Import ${what}; what cannot be carried over is named on stderr`)
    .argument('<file>', 'JSON or YAML; - for standard input')
    .addOption(new Option('--format <format>', 'what to print').choices(['yaml', 'json']).default('yaml'))
    .option('--id <id>', 'the id of the API')
    .option('--base-path <path>', 'the prefix that callers use');
}

function httpUrl(text: string): string {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError('Expected an http:// or https:// URL.');
}

function addFunction(text: string, functions = new Map<string, string>()): Map<string, string> {
  const [, id, url] = /^([^=]+)=(.*)$/.exec(text) ?? [];
  if (!id || url === undefined) throw new InvalidArgumentError('Expected OCID=URL.');
  return functions.set(id, httpUrl(url));
}

async function run(
  file: string,
  importerFor: (document: unknown) => Promise<Importer>,
  options: Options,
): Promise<void> {
  const [{ buffer }, { parseSource, readDocument }, { importDocument }, { printConfig }] = await Promise.all([
    import('node:stream/consumers'),
    import('../config/load.js'),
    import('../importers/import.js'),
    import('../importers/print.js'),
  ]);
  const name = file === '-' ? 'stdin' : file;
  const source = file === '-' ? parseSource(await buffer(process.stdin), name) : readDocument(file);
  const { config, notes } = importDocument(source, name, await importerFor(source.value), options);
  process.stdout.write(printConfig(config, options.format));
  for (const note of notes) process.stderr.write(`note: ${note}\n`);
}

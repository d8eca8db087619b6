// Making an API from an OpenAPI file.
import { useMutation } from '@tanstack/react-query';
import { useLocation } from 'wouter';
import type { Api } from '../../../../src/config/schema/api.js';
import type { Imported } from '../../../../src/management/rest/console-shapes.js';
import { call } from '../../../session/api.js';
import { queries } from '../../../session/mount.js';
import { CodeBlock } from '../../../ui/code.js';
import { Field } from '../../../ui/field.js';
import { plural } from '../../../ui/format.js';
import { DraftDialog } from '../../editing/create-dialog.js';
import { useField, useForm } from '../../forms/form.js';
import { TextField } from '../../forms/scalar-fields.js';
import { definition } from '../../forms/schema.js';
import { Fields } from '../../forms/schema-fields.js';

/** What the form holds. */
export interface ApiDraft extends Pick<Api, 'id' | 'name' | 'basePath'> {
  upstream?: string;
  file?: Imported & { document: string };
}

const convert = (document: string, upstream?: string) =>
  call<Imported>('/import/openapi', { json: { document, upstream } });

/** The importer makes a draft of a document that names no host. */
const upstreamOf = ({ status, upstream }: Api) =>
  status !== 'draft' && typeof upstream === 'string' ? upstream : undefined;

export async function apiFrom({ file, upstream, ...typed }: ApiDraft): Promise<Api> {
  if (!file || !upstream || !URL.canParse(upstream)) return { ...typed, upstream, rewriteLinks: true };
  // Operations with servers of their own must move too.
  const { api } = upstream === upstreamOf(file.api) ? file : await convert(file.document, upstream);
  return { ...api, ...typed, rewriteLinks: true };
}

/** `hides` tells the importer's notes that do not apply here. */
export function ImportFields({ hint, hides }: { hint: string; hides: RegExp }) {
  const form = useForm();
  const { value: file } = useField<ApiDraft['file']>(['file']);
  const { mutate, error, isPending } = useMutation({
    async mutationFn(chosen: File | undefined) {
      form.set(['file'], undefined);
      if (!chosen) return;
      const document = await chosen.text();
      const imported = await convert(document);
      const { id, name, basePath } = imported.api;
      const draft = { id, name, basePath: basePath === '/' ? `/${id}` : basePath, upstream: upstreamOf(imported.api) };
      form.set([], { ...draft, file: { ...imported, document } });
    },
  });
  const notes = file?.notes.filter((note) => !hides.test(note)) ?? [];
  const found = isPending ? 'Reading…' : file && `Found ${plural(file.api.endpoints?.length ?? 0, 'endpoint')}.`;
  return (
    <>
      <Field label="OpenAPI file" hint={found || hint} errors={error ? [error.message.replace(/^document: /, '')] : []}>
        {(control) => (
          <input
            {...control}
            className="file"
            type="file"
            accept=".json,.yaml,.yml"
            onChange={(event) => mutate(event.target.files?.[0])}
          />
        )}
      </Field>
      {notes.length > 0 && (
        <details>
          <summary>{plural(notes.length, 'note')} on what is not carried over</summary>
          <CodeBlock text={notes.join('\n')} />
        </details>
      )}
      <Fields of={definition('Api')} only={['id', 'name', 'basePath']} />
      <TextField
        path={['upstream']}
        label="Upstream URL"
        hint="The backend that calls are forwarded to."
        placeholder="https://backend.example.com/v1"
        required
      />
    </>
  );
}

export function ImportDialog({ onClose }: { onClose(): void }) {
  const [, navigate] = useLocation();
  async function create(draft: ApiDraft) {
    const { id } = await call<Api>('/apis', { json: { ...(await apiFrom(draft)), status: 'draft' } });
    navigate(`/apis/${id}`);
    void queries.invalidateQueries();
  }
  return (
    <DraftDialog title="Import an API" submit="Create" initial={{}} action={create} onClose={onClose}>
      <ImportFields hint="OpenAPI 3 or Swagger 2, as one JSON or YAML file." hides={/--upstream/} />
    </DraftDialog>
  );
}

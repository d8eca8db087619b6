import { useMutation } from '@tanstack/react-query';
import { Download } from 'lucide-react';
import { Button } from '../ui/button.js';
import { download } from '../ui/download.js';
import { toastError } from '../ui/toast.js';
import { type CallOptions, send } from './api.js';

/** A link cannot carry the token. The format asked for is the ending of `name`. */
export function DownloadButton({ name, path, query }: { name: string; path: string; query?: CallOptions['query'] }) {
  const format = name.split('.').at(-1) ?? '';
  const { mutate, isPending } = useMutation({
    mutationFn: async () => download(name, await (await send(path, { query: { ...query, format } })).blob()),
    onError: toastError,
  });
  return (
    <Button icon={Download} busy={isPending} onClick={() => mutate()}>
      {format.toUpperCase()}
    </Button>
  );
}

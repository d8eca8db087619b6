import { keepPreviousData, useInfiniteQuery } from '@tanstack/react-query';
import { Button } from '../ui/button.js';
import { type CallOptions, call } from './api.js';

/** A list that the server gives a page at a time, under the field `field`. */
export function usePages<Row>(path: string, field: string, query: CallOptions['query'] = {}, refreshMs?: number) {
  return useInfiniteQuery({
    queryKey: ['pages', path, query],
    queryFn: ({ pageParam, signal }) =>
      call<Record<string, Row[]> & { next: string | null }>(path, {
        query: { ...query, limit: 50, after: pageParam },
        signal,
      }),
    initialPageParam: '',
    getNextPageParam: (page) => page.next,
    select: ({ pages }) => pages.flatMap((page) => page[field] ?? []),
    placeholderData: keepPreviousData,
    // Rows must not move under someone who has gone further down.
    refetchInterval: ({ state }) => state.data?.pages.length === 1 && refreshMs,
  });
}

interface Pages {
  hasNextPage: boolean;
  isFetchingNextPage: boolean;
  fetchNextPage(): unknown;
}

export function MorePages({ pages }: { pages: Pages }) {
  if (!pages.hasNextPage) return null;
  return (
    <div>
      <Button busy={pages.isFetchingNextPage} onClick={() => pages.fetchNextPage()}>
        Show more
      </Button>
    </div>
  );
}

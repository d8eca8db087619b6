import { Link } from 'wouter';

export const clientColumn = {
  title: 'Client',
  cell: ({ client }: { client: string | null }) => client && <Link href={`/clients/${client}`}>{client}</Link>,
};

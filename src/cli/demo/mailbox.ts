// The demo's mail service: it takes what SendGrid would, and prints it.

interface SentMail {
  personalizations: { to: { email: string }[] }[];
  subject: string;
  content: { type: string; value: string }[];
}

export const MAIL_PATH = '/v3/mail/send';

export function printMail(json: string): void {
  const { personalizations, subject, content } = JSON.parse(json) as SentMail;
  const to = personalizations[0]?.to[0]?.email;
  const link = /^http\S+$/m.exec(content.find(({ type }) => type === 'text/plain')?.value ?? '')?.[0];
  // A customer's name or address must not reach the terminal as control characters.
  const lines = [`Mail to ${to}: ${subject}`, ...(link ? [`  ${link}`] : [])].map((line) =>
    line.replace(/\p{Cc}/gu, ''),
  );
  console.log(`\n${lines.join('\n')}`);
}

// Features from the header fields that the sender's side wrote. Fields added on or after delivery are left out: they
// reveal which filter, mailbox or folder a message went through, which would leak the label into training.

import { mailboxesOf } from '../message/addresses.ts';
import type { Field } from '../message/headers.ts';
import type { Message } from '../message/message.ts';
import { type Hop, hopOf } from '../message/received.ts';
import { toText } from '../text/bytes.ts';
import type { Emit, IgnoredHeaders } from './features.ts';
import { cleanSubject, firstWords, shapeOf, suffixFeatures } from './text-features.ts';

const FILTERS =
  /spam|junk|virus|scan|bogo|bayes|crm114|razor|pyzor|dcc|amavis|antiabuse|filter|milter|barracuda|proofpoint|forefront|mimecast|ironport|sanitiz|classif|^x-(?:microsoft|ms-exchange|exchange|eop|gm-|gmail-|google-|ymail|yahoo-(?:smtp|filtered)|vr-|cmae|cm-|me-|ui-|sluice|habeas)/;
const MAILBOXES =
  /^(?:(?:x-)?(?:delivered-to|original-to|envelope-to|apparently-to|rcpt-to|status|keywords|uid|uidl|label|folder|sieve.*|imap.*|delivery-date|originalarrivaltime)|x-(?:mozilla|evolution|kmail|account|apple-mail|fetchmail|mime-autoconverted|authentication-warning).*|content-length|lines|arc-.*|authentication-results.*|received-spf|x-received|resent-.*)$/;
/** These fields hold a time or a random string, so only their format is a feature. */
const FORM_ONLY = /date|^message-id$|^references$|^in-reply-to$|^thread-index$/;
const ADDRESSES = /^(?:from|sender|reply-to|return-path|to|cc)$/;
const MAX_FIELDS = 80;
const MAX_VALUE = 200;

/** The format of a text without its content: `Aa 9:9` for `Mon 10:15`. */
function formOf(text: string): string {
  return shapeOf(text.slice(0, 80)).replace(/[Aa9]{4,}/g, 'x');
}

const hostFeatures = (kind: string, host: string, emit: Emit): void => suffixFeatures(kind, host.toLowerCase(), emit);

function addressFeatures(field: Field, emit: Emit): void {
  const mailboxes = mailboxesOf(field);
  emit(`${field.key} count`, String(Math.ceil(Math.log2(mailboxes.length + 1))));
  emit(
    `${field.key} form`,
    formOf(field.unfolded)
      .replace(/[Aa9x][Aa9x. ]*/g, 'a')
      .slice(0, 12),
  );
  for (const { address, name } of mailboxes.slice(0, 3)) {
    const [local = '', host = ''] = address.toLowerCase().split('@');
    emit(field.key, `${local}@${host}`);
    emit(`${field.key} user form`, formOf(local));
    hostFeatures(field.key, host, emit);
    firstWords(emit, `${field.key} name`, toText(name), 6);
  }
}

/** The two earliest hops whose client has a public address. Later hops tend to describe the recipient's own servers. */
export function originHops({ headers }: Message): Hop[] {
  const received = headers.all('received');
  const hops: Hop[] = [];
  for (let at = received.length - 1; at >= Math.max(0, received.length - 12) && hops.length < 2; at--) {
    const hop = hopOf(received[at] as Field);
    if (typeof hop !== 'string' && !hop.isPrivate) hops.unshift(hop);
  }
  return hops;
}

function originFeatures(message: Message, emit: Emit): void {
  for (const hop of originHops(message)) {
    const numbers = hop.ip.split(/[.:]/, 3);
    emit('relay', numbers.join('.'));
    emit('relay', numbers.slice(0, 2).join('.'));
    hostFeatures('relay name', hop.rdns || 'none', emit);
    hostFeatures('relay greeting', hop.helo, emit);
    emit('relay greeting form', formOf(hop.helo));
  }
}

export function headerFeatures(message: Message, emit: Emit, ignored: IgnoredHeaders): void {
  let previous = '';
  for (const field of message.headers.fields.slice(-MAX_FIELDS)) {
    const { key, name } = field;
    if (key === 'received' || ignored.has(key) || FILTERS.test(key) || MAILBOXES.test(key)) continue;
    const value = field.value.slice(0, MAX_VALUE);
    if (key !== 'return-path') {
      emit('header', name);
      emit('header order', `${previous} ${key}`);
      previous = key;
    }
    if (ADDRESSES.test(key)) addressFeatures(field, emit);
    else if (key === 'subject') firstWords(emit, 'subject', cleanSubject(toText(value)), 30);
    else if (key === 'dkim-signature') hostFeatures('signed by', /\bd=([\w.-]+)/.exec(field.value)?.[1] ?? '', emit);
    else if (FORM_ONLY.test(key)) emit(`${key} form`, formOf(value.replace(/@.*/, '')));
    else
      for (const word of value
        .toLowerCase()
        .match(/[a-z][a-z.-]{1,20}|\d[\d.]{0,12}/g)
        ?.slice(0, 8) ?? [])
        emit(key, word);
    if (key === 'message-id') hostFeatures(key, /@([\w.-]+)/.exec(value)?.[1] ?? '', emit);
    if (key === 'date') emit('time zone', /[-+]\d{4}|[A-Z]{3}$/.exec(value)?.[0] ?? 'none');
  }
  if (!ignored.has('received')) originFeatures(message, emit);
}

const SENDERS_OWN =
  /^(?:from|to|cc|reply-to|sender|return-path|message-id|x-mailer|user-agent|content-type|mime-version|x-priority|organization|list-.*)$/;

/** The Subject, and the fields that identify the sender and their mail program, as written. */
export function senderText({ headers }: Message, ignored: IgnoredHeaders): string {
  const fields = headers.fields.filter(({ key }) => SENDERS_OWN.test(key) && !ignored.has(key)).slice(-MAX_FIELDS);
  const subject = ignored.has('subject') ? '' : cleanSubject(headers.last('subject') ?? '');
  return [
    subject.slice(0, MAX_VALUE),
    ...fields.map(({ name, unfolded }) => `${name}: ${unfolded.slice(0, MAX_VALUE)}`),
  ].join('\n');
}

/** The `from` clauses of the two earliest Received fields. The `by` clause may name the recipient's own server. */
export function originText({ headers }: Message, ignored: IgnoredHeaders): string {
  const first = ignored.has('received') ? [] : headers.all('received').slice(-2);
  return first.map(({ unfolded }) => unfolded.slice(0, 300).replace(/(?:^|\s)by\s.*|;.*/s, '')).join('\n');
}

// Template tags: `_NAME_` and `_NAME(argument)_`. A tag's value is never searched for more tags.

import type { Scan } from '../scan/scan.ts';
import { namesInBrief, type Verdict } from '../scan/verdict.ts';
import { addedHeaders, subjectPrefixes } from '../settings/added-headers.ts';
import { foldHeaders } from '../settings/markup.ts';
import { type Bytes, toBytes } from '../text/bytes.ts';
import { addedField } from './added-field.ts';
import { SCAN_TAGS } from './scan-tags.ts';
import { VERDICT_TAGS } from './verdict-tags.ts';

const TAG = /_([A-Z][A-Z\d]*(?:_[A-Z\d]+)*)(?:\((.*?)\))?_/g;

type Lookup = (name: string, argument: Bytes | undefined) => Bytes | undefined;

function expand(template: Bytes, lookup: Lookup): Bytes {
  return template.replace(
    TAG,
    (written, name: string, argument: Bytes | undefined) => lookup(name, argument) ?? written,
  );
}

function plainValue(scan: Scan, name: string, argument?: Bytes, verdict?: Verdict): Bytes | undefined {
  const own = scan.tags.get(name);
  if (own) return own(argument);
  return (verdict && VERDICT_TAGS.get(name)?.(verdict, argument, scan)) ?? SCAN_TAGS.get(name)?.(scan, argument);
}

/** What `subjprefix` puts before the Subject, with a space after each prefix. */
export function subjectPrefix(scan: Scan, verdict: Verdict): Bytes {
  const prefixes = scan.config.get(subjectPrefixes);
  if (prefixes.size === 0) return '';
  const templates = new Set(verdict.hits.flatMap((hit) => prefixes.get(hit.name) ?? []));
  const text = toBytes([...templates].map((template) => `${template} `).join(''));
  return expand(text, (name, argument) => plainValue(scan, name, argument, verdict));
}

function valueInHeader(scan: Scan, name: string, argument?: Bytes, verdict?: Verdict): Bytes | undefined {
  const value = plainValue(scan, name, argument, verdict);
  return value ?? (name === 'SUBJPREFIX' && verdict ? subjectPrefix(scan, verdict) : undefined);
}

/** The fields that `add_header` asks for, with LF line ends. */
export function addedFields(scan: Scan, verdict: Verdict, spam = verdict.spam): Bytes {
  const { config } = scan;
  let fields = '';
  for (const header of config.get(spam ? addedHeaders.spam : addedHeaders.ham)) {
    if (header.ifUnsure && !verdict.unsure) continue;
    const value = expand(toBytes(header.template), (name, argument) => valueInHeader(scan, name, argument, verdict));
    fields += addedField(`X-Spam-${header.name}`, value, config.get(foldHeaders));
  }
  if (verdict.unfinished)
    fields += addedField('X-Spam-Unfinished', namesInBrief(verdict.unfinished), config.get(foldHeaders));
  return fields;
}

/** Undefined for a tag that is unknown, or that needs a verdict and has none. */
export function tagValue(scan: Scan, name: string, argument?: Bytes, verdict?: Verdict): Bytes | undefined {
  const value = valueInHeader(scan, name, argument, verdict);
  if (value !== undefined || !verdict) return value;
  if (name === 'ADDEDHEADER') return addedFields(scan, verdict);
  if (name === 'ADDEDHEADERSPAM') return addedFields(scan, verdict, true);
  return name === 'ADDEDHEADERHAM' ? addedFields(scan, verdict, false) : undefined;
}

/** `template` is text as it stands in the configuration. */
export function expandTags(template: string, scan: Scan, verdict?: Verdict): Bytes {
  return expand(toBytes(template), (name, argument) => tagValue(scan, name, argument, verdict));
}

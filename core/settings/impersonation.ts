// The brands and personal names that the impersonation checks protect.

import { arraySlot } from '../config/config.ts';
import type { Directive } from '../config/directive.ts';
import { expected, listItems, text, unquote } from '../config/values.ts';

export interface Brand {
  readonly name: string;
  /** `example.*` is that name under any country's suffix. */
  readonly domains: readonly string[];
}

export const brands = arraySlot<Brand>();
export const ownNames = arraySlot<string>();

export const impersonationSettings: readonly Directive[] = [
  {
    name: 'brand',
    privilege: 'user',
    usage: '"Name" domain …',
    help: "A name that impostors use, and the domains that it really sends from. `example.*` is that name under any country's suffix. Another line with the same name adds domains.",
    apply(config, value) {
      const [, quoted, bare, rest = ''] = /^(?:["“]([^"”]+)["”]|(\S+))\s*(.*)$/s.exec(value) ?? [];
      const name = quoted ?? bare ?? '';
      const domains = listItems(rest.toLowerCase(), 'a domain');
      const odd = domains.find((domain) => !/^[\w-]+(?:\.[\w-]+)*\.(?:[\w-]+|\*)$/.test(domain));
      if (odd !== undefined) throw expected('a domain', odd, '; put a name of several words in quotes');
      const all = config.edit(brands);
      const earlier = all.findIndex((brand) => brand.name.toLowerCase() === name.toLowerCase());
      all.push({ name, domains: [...(earlier < 0 ? [] : (all.splice(earlier, 1)[0]?.domains ?? [])), ...domains] });
    },
  },
  {
    name: 'own_name',
    privilege: 'user',
    usage: 'text',
    help: "Your name, or a colleague's. Mail that bears it from an address outside your domain, and that you have not written to, is suspect. The name in the To header counts without this.",
    apply: (config, value) => config.edit(ownNames).push(text.parse(unquote(value))),
  },
];

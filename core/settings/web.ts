// The GUI and its API.

import { setSlot } from '../config/config.ts';
import { type Directive, setting } from '../config/directive.ts';
import { duration, expected, listItems } from '../config/values.ts';
import { isHostName } from './service.ts';

export const webHosts = setSlot<string>();

export const webSessionTimeout = setting({
  name: 'web_session_timeout',
  privilege: 'admin',
  type: duration({ min: 1 }),
  default: '12h',
  help: 'How long someone who signed in to the GUI with their mail login stays signed in.',
});

export const webSettings: readonly Directive[] = [
  {
    name: 'web_hosts',
    privilege: 'admin',
    usage: 'host.name …',
    help: 'More names that browsers may reach the GUI by. `localhost`, `server_name` and IP addresses always work.',
    apply(config, value) {
      for (const name of listItems(value, 'a host name')) {
        if (!isHostName(name)) throw expected('a host name, without a scheme or a port', name);
        config.edit(webHosts).add(name.toLowerCase());
      }
    },
  },
  webSessionTimeout,
];

import type { Config } from '../../../../core/config/config.ts';
import { allowUserRules } from '../../../../core/directives/rules.ts';
import { definitions, descriptions, scores } from '../../../../core/rules/definition.ts';
import { toText } from '../../../../core/text/bytes.ts';
import { inheritedConfig } from '../../../filter/pool/prefs-cache.ts';
import { withPrefs } from '../../../site/site.ts';
import { asSource, type Prefs } from '../../../store/contracts/prefs.ts';
import { pointsFor } from './rescore.ts';

/** Lists the scored rules for a user. `text`, if given, is a draft that replaces their stored prefs. */
export function rulesUnder(site: Config, stored: readonly Prefs[], user: string, text: string | undefined) {
  const own = { user, text: text ?? stored.find((layer) => layer.user === user)?.text ?? '' };
  const below = inheritedConfig(site, stored, user);
  const { config } = withPrefs(below, [asSource(own)]);
  const scored = [...config.get(definitions).flatten().values()].filter(({ name }) => !name.startsWith('__'));
  const rules = scored.map(({ name, logic, place }) => ({
    name,
    description: config.get(descriptions).get(name) ?? '',
    pattern: logic.form === 'pattern' ? `/${toText(logic.pattern.text.source)}/${logic.pattern.text.flags}` : null,
    score: pointsFor(config, name, true),
    usualScore: pointsFor(below, name, true),
    hasOwnScore: config.get(scores).get(name)?.place.file === asSource(own).file,
    isOwn: place.file === asSource(own).file,
  }));
  return { rules, mayBuild: config.get(allowUserRules) };
}

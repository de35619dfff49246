import { type Directive, setting } from '../directive.ts';
import { boolean, number } from '../values.ts';

export const requiredScore = setting({
  name: 'required_score',
  aliases: ['required_hits'],
  privilege: 'user',
  type: number(),
  default: '5',
  help: 'The score at which a message is spam.',
});
export const allowUserRules = setting({
  name: 'allow_user_rules',
  privilege: 'admin',
  type: boolean,
  default: '0',
  help: "Lets users' prefs define rules.",
});
export const ruleSettings: readonly Directive[] = [requiredScore, allowUserRules];
